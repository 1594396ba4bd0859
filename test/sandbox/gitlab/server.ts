import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import type { TransportRequest, TransportResponse } from "../../../gitlab/index.js";

export type Handler = (request: Omit<TransportRequest, "timeoutMs">) => Promise<TransportResponse>;

export interface Certificate {
  key: string;
  cert: string;
}

export interface Listening {
  origin: string;
  close(): Promise<void>;
}

/** Serves `handle` on a free loopback port. When it throws, the connection is cut. */
export async function serve(handle: Handler, certificate?: Certificate): Promise<Listening> {
  async function answer(incoming: IncomingMessage, outgoing: ServerResponse) {
    try {
      const { status, headers, body } = await handle({
        method: incoming.method ?? "GET",
        url: origin + incoming.url,
        headers: incoming.headers as Record<string, string>,
        body: (await text(incoming)) || undefined,
      });
      outgoing.writeHead(status, headers).end(body);
    } catch {
      outgoing.destroy();
    }
  }

  const server = certificate ? createSecureServer(certificate, answer) : createServer(answer);
  // An idle socket closed just as the client reuses it would be a fault that no test asked for.
  server.keepAliveTimeout = 600_000;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `${certificate ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    origin,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
