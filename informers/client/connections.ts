import type { Agent, OutgoingHttpHeaders } from "node:http";
import type { RequestOptions } from "node:https";
import { isDeepStrictEqual } from "node:util";
import type { KubeConfig } from "@kubernetes/client-node";
import { KubeApiError, messageOf } from "../errors.js";

export interface Credentials {
  readonly agent: Agent;
  readonly headers: OutgoingHttpHeaders;
}

/** Fresh credentials from client-node for every request, over connections that are kept. */
export class Connections {
  readonly #config: KubeConfig;
  #kept?: { readonly agent: Agent; readonly certificates: unknown };
  #loading?: Promise<Credentials>;

  constructor(config: KubeConfig) {
    this.#config = config;
  }

  /** Callers share one load, or a login plugin would start once for every informer. */
  credentials(): Promise<Credentials> {
    return (this.#loading ??= this.#load().finally(() => (this.#loading = undefined)));
  }

  /** After a timeout: the idle connections may lead to the same dead peer, and a plugin may hang for good. */
  reset(): void {
    this.#loading = undefined;
    for (const socket of Object.values(this.#kept?.agent.freeSockets ?? {}).flat()) socket?.destroy();
  }

  close(): void {
    this.#kept?.agent.destroy();
  }

  async #load(): Promise<Credentials> {
    const options: RequestOptions = {};
    try {
      await this.#config.applyToHTTPSOptions(options);
    } catch (error) {
      // A JSON parser quotes its input, which here is a plugin's credential.
      const reason = error instanceof SyntaxError ? "the exec plugin did not print JSON" : messageOf(error);
      throw new KubeApiError(`cannot get credentials: ${reason.trim()}`);
    }
    // client-node makes an agent for each request. One serves until the certificates in it are rotated.
    const certificates = [options.ca, options.cert, options.key];
    if (!this.#kept || !isDeepStrictEqual(this.#kept.certificates, certificates)) {
      this.reset();
      this.#kept = { agent: Object.assign(options.agent as Agent, { keepAlive: true }), certificates };
    }
    const basic = options.auth && { Authorization: `Basic ${Buffer.from(options.auth).toString("base64")}` };
    const headers = { "User-Agent": "terrascaler", Accept: "application/json", ...basic };
    return { agent: this.#kept.agent, headers: { ...headers, ...(options.headers as OutgoingHttpHeaders) } };
  }
}
