import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { parseJson } from "../slim/raw.js";
import type { KubeRequest } from "./api.js";
import { BodyBuffer } from "./body-buffer.js";
import type { Credentials } from "./connections.js";
import { refusal } from "./refusal.js";

const UNZIPPED_CHUNK_BYTES = 256 * 1024;

/** One request, answered in plain bytes: client-node's typed calls drop unknown fields and are slower. */
export async function exchange(
  server: string,
  request: KubeRequest,
  credentials: Credentials,
  signal: AbortSignal,
): Promise<Buffer> {
  const response = await send(server, request, credentials, signal);
  // An error in the pipeline reaches whoever reads its end.
  const body =
    response.headers["content-encoding"] === "gzip"
      ? pipeline(response, createGunzip({ chunkSize: UNZIPPED_CHUNK_BYTES }), () => undefined)
      : response;
  const bytes = await (request.into ?? new BodyBuffer()).fill(body);

  const status = response.statusCode ?? 0;
  if (status >= 300) throw refusal(status, parseJson(bytes.toString()), response.headers["retry-after"]);
  return bytes;
}

function send(
  server: string,
  request: KubeRequest,
  credentials: Credentials,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const { method, path, body, contentType = "application/json" } = request;
  const url = new URL(server + path);
  const headers = { ...credentials.headers, "Accept-Encoding": "gzip" };
  const text = body === undefined ? undefined : JSON.stringify(body);
  // Node states no length for the body of a DELETE, which the server would then take for the next request.
  if (text !== undefined)
    Object.assign(headers, { "Content-Type": contentType, "Content-Length": Buffer.byteLength(text) });
  return new Promise((resolve, reject) => {
    let isAnswered = false;
    const transport = url.protocol === "https:" ? https : http;
    const outgoing = transport.request(url, { method, headers, agent: credentials.agent, signal });
    outgoing.on("response", (response) => {
      isAnswered = true;
      resolve(response);
    });
    outgoing.on("error", (error: NodeJS.ErrnoException) => {
      // The server may close a kept connection just as we reuse it. Only a read is safe to send again.
      const isStale = outgoing.reusedSocket && !isAnswered && error.code === "ECONNRESET";
      if (isStale && method === "GET") resolve(send(server, request, credentials, signal));
      else reject(error);
    });
    outgoing.end(text);
  });
}
