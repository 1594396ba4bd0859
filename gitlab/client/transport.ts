export interface TransportRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
  /** After this long nobody waits for the answer, and the request must no longer be sent. */
  readonly timeoutMs: number;
}

export interface TransportResponse {
  readonly status: number;
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** Sends one request, once, and follows no redirect. */
export type Transport = (request: TransportRequest) => Promise<TransportResponse>;

/** A failure to get an answer that we detect ourselves. Like Node's own, it is known by its code. */
export class TransportError extends Error {
  constructor(
    readonly code: "DEADLINE" | "RESPONSE_TOO_LARGE" | "PROXY_TUNNEL",
    message: string,
  ) {
    super(message);
  }
}
