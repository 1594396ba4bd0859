// Small servers on loopback that show how a client introduces itself.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { type AddressInfo, connect, type Socket } from "node:net";
import { join } from "node:path";
import type { TLSSocket } from "node:tls";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { connectTo, temporaryFolder } from "../cluster.js";
import { selfSignedCertificate } from "./certificate.js";

export async function listen(server: http.Server) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `${server instanceof https.Server ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function aProxy() {
  const tunnels: string[] = [];
  const server = http.createServer().on("connect", ({ url = "" }: IncomingMessage, client: Socket) => {
    tunnels.push(url);
    const upstream = connect(Number(url.split(":")[1]), "127.0.0.1").on("error", () => client.destroy());
    client.on("error", () => upstream.destroy()).write("HTTP/1.1 200 OK\r\n\r\n");
    client.pipe(upstream).pipe(client);
  });
  return { url: await listen(server), tunnels };
}

/** Answers `{}` to all but the tokens in `revoked`. */
export async function anApiServer(tls: { key: string; cert: string } = selfSignedCertificate()) {
  const callers: { token?: string; certificate?: string; headers: NodeJS.Dict<string[]> }[] = [];
  const revoked = new Set<string | undefined>();
  const options = { ...tls, requestCert: true, rejectUnauthorized: false };
  const server = https.createServer(options, ({ headers, headersDistinct, socket }, response) => {
    const token = headers.authorization?.replace("Bearer ", "");
    const certificate = (socket as TLSSocket).getPeerCertificate().subject?.CN as string | undefined;
    callers.push({ token, certificate, headers: headersDistinct });
    response.writeHead(revoked.has(token) ? 401 : 200).end("{}");
  });
  const url = await listen(server);
  const path = join(temporaryFolder(), "kubeconfig");

  function kubeconfig(user: object, cluster = {}, name = "main") {
    return {
      "current-context": name,
      contexts: [{ name, context: { cluster: name, user: name } }],
      clusters: [
        { name, cluster: { server: url, "certificate-authority-data": btoa(tls.cert), ...cluster } },
      ],
      users: [{ name, user }],
    };
  }
  const save = (config: object) => writeFileSync(path, stringify(config, { lineWidth: 0 }));

  function connectAs(user: object, cluster = {}) {
    save(kubeconfig(user, cluster));
    const api = connectTo(path);
    const watch = {
      path: "/api/v1/pods",
      query: {},
      openTimeoutMs: 30_000,
      timeoutMs: 30_000,
      signal: new AbortController().signal,
      onOpen() {},
      onEvent() {},
    };
    return {
      api,
      get: () => api.request({ method: "GET", path: "/version" }),
      watch: () => api.watch(watch),
    };
  }
  const tokens = () => callers.map(({ token }) => token);
  return { url, path, callers, tokens, revoked, kubeconfig, save, connect: connectAs };
}
