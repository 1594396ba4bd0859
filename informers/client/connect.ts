import { formatDuration } from "../../planner/index.js";
import { parseJson } from "../slim/raw.js";
import type { KubeApi, KubeRequest, WatchRequest } from "./api.js";
import { Connections, type Credentials } from "./connections.js";
import { hasStatus, KubeApiError, messageOf } from "./errors.js";
import { exchange } from "./exchange.js";
import { findTarget, type Target } from "./kubeconfig.js";
import { TargetSource } from "./target-source.js";
import { watchOnce } from "./watch.js";

const DEFAULT_TIMEOUT_MS = 30_000;

/** Uses the given kubeconfig paths, else the pod's service account, else `~/.kube/config`. Sends nothing yet. */
export function connect(options: { readonly kubeconfig?: string }): KubeApi {
  return new Client(findTarget(options.kubeconfig));
}

interface Call {
  readonly credentials: Credentials;
  readonly signal: AbortSignal;
  readonly restartTimer: (timeoutMs: number) => void;
}

class Client implements KubeApi {
  readonly server: string;
  readonly namespace: string;
  readonly #source: TargetSource;
  readonly #connections: Connections;
  readonly #cancels = new Set<() => void>();
  #isClosed = false;

  constructor(target: Target) {
    this.server = target.server;
    this.namespace = target.namespace;
    this.#source = new TargetSource(target);
    this.#connections = new Connections(this.#source);
  }

  async request(request: KubeRequest): Promise<unknown> {
    const bytes = await this.download(request);
    const body = parseJson(bytes.toString());
    if (body !== undefined || bytes.length === 0) return body;
    throw new KubeApiError(
      `${this.#describe(request)} failed: the answer is not JSON. Is this a Kubernetes API server?`,
    );
  }

  download(request: KubeRequest): Promise<Buffer> {
    return this.#call(
      this.#describe(request),
      request.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      request.signal,
      (call) => exchange(this.server, request, call.credentials, call.signal),
    );
  }

  watch(request: WatchRequest): Promise<void> {
    return this.#call(
      `Watching ${this.server}${request.path}`,
      request.openTimeoutMs,
      request.signal,
      (call) => {
        const onOpen = (): void => {
          call.restartTimer(request.timeoutMs);
          request.onOpen();
        };
        return watchOnce(this.server, { ...request, onOpen }, call.credentials, call.signal);
      },
    );
  }

  close(): void {
    this.#isClosed = true;
    for (const cancel of this.#cancels) cancel();
    this.#connections.close();
  }

  #describe({ method, path }: KubeRequest): string {
    return `${method} ${this.server}${path.replace(/\?.*/, "")}`;
  }

  /** Gives a call its credentials and its deadline, and its error the name of the action. */
  async #call<T>(
    action: string,
    timeoutMs: number,
    outer: AbortSignal | undefined,
    run: (call: Call) => Promise<T>,
  ): Promise<T> {
    const controller = new AbortController();
    const { signal } = controller;
    const cancel = (): void => controller.abort(new Error("cancelled"));
    let timer: NodeJS.Timeout | undefined;
    let isSent = false;
    const restartTimer = (limitMs: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        const awaited = isSent ? undefined : this.#connections.awaited;
        const late = `timed out after ${formatDuration(limitMs)}`;
        controller.abort(
          new Error(awaited ? `cannot get credentials: ${late} waiting for ${awaited}` : late),
        );
        this.#connections.dropIdle();
      }, limitMs);
    };
    this.#cancels.add(cancel);
    outer?.addEventListener("abort", cancel);
    restartTimer(timeoutMs);
    try {
      if (this.#isClosed || outer?.aborted) cancel();
      signal.throwIfAborted();
      return await this.#authenticated(signal, (credentials) => {
        isSent = true;
        return run({ credentials, signal, restartTimer }).finally(() => (isSent = false));
      });
    } catch (error) {
      const cause: unknown = signal.aborted ? signal.reason : error;
      // node-fetch quotes the URL, whose query changes and would make each failure look like a new one.
      const reason = messageOf(cause).replace(/^request to \S+ failed, reason: /, "");
      const note = this.#source.problem ? ` (${this.#source.problem})` : "";
      throw new KubeApiError(
        `${action} failed: ${reason}${note}`,
        cause instanceof KubeApiError ? cause : {},
      );
    } finally {
      clearTimeout(timer);
      outer?.removeEventListener("abort", cancel);
      this.#cancels.delete(cancel);
    }
  }

  /** A request that got a 401 was not carried out, so even a write may be sent again with new credentials. */
  async #authenticated<T>(signal: AbortSignal, send: (credentials: Credentials) => Promise<T>): Promise<T> {
    const credentials = await unlessAborted(this.#connections.credentials(), signal);
    try {
      return await send(credentials);
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      const renewed = await unlessAborted(this.#connections.replace(credentials), signal);
      if (!renewed) throw error;
      return send(renewed);
    }
  }
}

async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const aborted = new Promise<never>((_, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason as Error));
  });
  const result = await Promise.race([work, aborted]);
  signal.throwIfAborted();
  return result;
}
