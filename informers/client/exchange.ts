import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { parseJson } from "../slim/raw.js";
import type { KubeRequest } from "./api.js";
import type { Credentials } from "./connections.js";
import { refusal } from "./refusal.js";

const unzip = promisify(gunzip);

/** One request, answered in plain bytes: client-node's typed calls drop unknown fields and are slower. */
export async function exchange(
  server: string,
  request: KubeRequest,
  credentials: Credentials,
  signal: AbortSignal,
): Promise<Buffer> {
  const response = await send(server, request, credentials, signal);
  const chunks: Buffer[] = [];
  for await (const chunk of response) chunks.push(chunk as Buffer);
  let bytes = Buffer.concat(chunks);
  if (response.headers["content-encoding"] === "gzip") bytes = await unzip(bytes, { chunkSize: 1 << 20 });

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
