import type { BodyBuffer } from "./body-buffer.js";

export interface KubeRequest {
  readonly method: string;
  /** From the server's root, with its query. */
  readonly path: string;
  /** Sent as JSON. */
  readonly body?: unknown;
  readonly contentType?: string;
  /** For the whole exchange, getting credentials included. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
  /** Where the answer goes, if not into a new buffer. */
  readonly into?: BodyBuffer;
}

export interface WatchRequest {
  readonly path: string;
  readonly query: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly openTimeoutMs: number;
  /** A watch that is still open this long after it opened has gone silent. */
  readonly timeoutMs: number;
  readonly signal: AbortSignal;
  readonly onOpen: () => void;
  readonly onEvent: (type: string, object: unknown) => void;
}

/** A connection to the API server. Whatever fails does so with a `KubeApiError`. */
export interface KubeApi {
  readonly server: string;
  /** The pod's own namespace or the context's, else "default". */
  readonly namespace: string;
  request(request: KubeRequest): Promise<unknown>;
  /** The same, with the answer left unparsed. */
  download(request: KubeRequest): Promise<Buffer>;
  /** Resolves when the server ends the watch. An ERROR event rejects, with its code as the status. */
  watch(request: WatchRequest): Promise<void>;
  /** Drops every connection, and fails what is under way. */
  close(): void;
}
