import type { Agent, ClientRequest } from "node:http";
import type { KubeConfig } from "@kubernetes/client-node";
// The package's index loads a class for every kind of object, which takes most of a second.
import { Watch } from "@kubernetes/client-node/dist/watch.js";
import type { WatchRequest } from "./api.js";
import { integer, object } from "../slim/raw.js";
import type { Credentials } from "./connections.js";
import { refusal } from "./refusal.js";

type FetchOptions = Awaited<ReturnType<KubeConfig["applyToFetchOptions"]>>;

/** `addRequest` is how Node hands a request to an agent; the types leave it out. */
type RequestTaker = Agent & { addRequest(request: ClientRequest, options: unknown): void };

/** Runs one client-node `Watch` to its end. */
export function watchOnce(
  server: string,
  request: Pick<WatchRequest, "path" | "query" | "onOpen" | "onEvent">,
  credentials: Credentials,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let isOver = false;
    let outgoing: ClientRequest | undefined;
    let retryAfter: string | undefined;
    const finish = (error?: Error): void => {
      isOver = true;
      if (error) reject(error);
      else resolve();
      outgoing?.destroy();
    };
    signal.addEventListener("abort", () => finish(signal.reason as Error));

    // A Watch cannot be stopped before the server answers, and hides the answer's headers. Its request does both.
    const config = watchConfig(server, credentials, (sent) => {
      outgoing = sent;
      if (isOver) sent.destroy();
      sent.once("response", (response) => {
        retryAfter = response.headers["retry-after"];
        if (response.statusCode === 200 && !isOver) request.onOpen();
      });
    });
    const onEvent = (type: string, raw: unknown): void => {
      if (isOver) return;
      try {
        if (type === "ERROR") finish(refusal(integer(object(raw).code) ?? 500, raw));
        else request.onEvent(type, raw);
      } catch (error) {
        // Watch would swallow it, and the event would be lost unnoticed.
        finish(error as Error);
      }
    };
    const onDone = (error: Error | null): void => {
      const status = integer(object(error).statusCode);
      finish(status ? refusal(status, undefined, retryAfter) : (error ?? undefined));
    };
    new Watch(config).watch(request.path, request.query, onEvent, onDone).catch(finish);
  });
}

/** The two methods of a KubeConfig that a Watch calls. */
function watchConfig(
  server: string,
  credentials: Credentials,
  onRequest: (request: ClientRequest) => void,
): KubeConfig {
  const agent = Object.create(credentials.agent) as RequestTaker;
  agent.addRequest = (request, options) => {
    // Set here, because node-fetch would join the values of a repeated header, such as Impersonate-Group.
    for (const [name, value = ""] of Object.entries(credentials.headers)) request.setHeader(name, value);
    (credentials.agent as RequestTaker).addRequest(request, options);
    onRequest(request);
  };
  const headers = { Connection: "close" };
  const config: Partial<KubeConfig> = {
    getCurrentCluster: () => ({ name: "cluster", server, skipTLSVerify: false }),
    applyToFetchOptions: () =>
      Promise.resolve({ agent, headers, compress: false, redirect: "manual" } as FetchOptions),
  };
  return config as KubeConfig;
}
