import { once } from "node:events";
import http, { type IncomingMessage, type ServerResponse } from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { gzipSync } from "node:zlib";
import { type Json, Refusal } from "./kinds.js";

/** The real server compresses from this size on, at its fastest level. */
const SMALLEST_GZIPPED = 128 * 1024;

export interface ServerOptions {
  tls?: { key: string; cert: string };
  /** Compress large answers as the real server does. Off by default: on loopback it only costs time. */
  gzip?: boolean;
}

/** Undefined when the handler has taken the response over. */
export type Answer = { status?: number; body: Json | Buffer } | undefined;

type Handler = (incoming: IncomingMessage, response: ServerResponse) => Promise<Answer>;

/** JSON over HTTP on loopback. It comes back on the same port after a close, like a restarted server. */
export class LoopbackServer {
  connections = 0;
  readonly #server: http.Server;
  #port = 0;

  constructor(
    readonly options: ServerOptions,
    handle: Handler,
  ) {
    this.#server = options.tls ? https.createServer(options.tls) : http.createServer();
    this.#server.keepAliveTimeout = 90_000;
    this.#server.on("connection", () => this.connections++);
    this.#server.on("request", async (incoming: IncomingMessage, response: ServerResponse) => {
      const answer = await handle(incoming, response).catch((error: Error) => {
        const refusal = error instanceof Refusal ? error : new Refusal(500, "InternalError", error.message);
        return { status: refusal.code, body: refusal };
      });
      if (!answer) return;
      const bytes = Buffer.isBuffer(answer.body) ? answer.body : Buffer.from(JSON.stringify(answer.body));
      const isGzipped =
        options.gzip &&
        bytes.length >= SMALLEST_GZIPPED &&
        incoming.headers["accept-encoding"]?.includes("gzip");
      if (isGzipped) response.setHeader("Content-Encoding", "gzip");
      response.writeHead(answer.status ?? 200, { "Content-Type": "application/json" });
      response.end(isGzipped ? gzipSync(bytes, { level: 1 }) : bytes);
    });
  }

  get url() {
    return `${this.options.tls ? "https" : "http"}://127.0.0.1:${this.#port}`;
  }

  async listen() {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = (this.#server.address() as AddressInfo).port;
  }

  async close() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }
}
