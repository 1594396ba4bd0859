import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request, type IncomingMessage, type RequestListener } from "node:http";
import { connect as dial, type AddressInfo, type Socket } from "node:net";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { chooseProxy } from "../../gitlab/client/proxy.js";
import { issueCertificate } from "../informers/client/certificate.js";
import { connect, failureOf, FILE, ORIGINAL, overHttp, scaleTo } from "./setup.js";

// Self-signed for 127.0.0.1, and trusted by nothing but these tests.
const read = (name: string) => readFileSync(new URL(name, import.meta.url), "utf8");
const certificate = { key: read("test-only-key.pem"), cert: read("test-only-cert.pem") };
const ca = certificate.cert;

async function startServer(
  onRequest?: RequestListener,
  onConnect?: (incoming: IncomingMessage, socket: Socket) => void,
) {
  const seen: IncomingMessage[] = [];
  const sockets = new Set<Socket>();
  const server = createServer(onRequest);
  server.on("request", (incoming) => seen.push(incoming));
  server.on("connect", (incoming, socket) => {
    seen.push(incoming);
    onConnect?.(incoming, socket as Socket);
  });
  server.on("connection", (socket) =>
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket))),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, seen, sockets };
}

function tunnel(incoming: IncomingMessage, socket: Socket) {
  const upstream = dial(Number(incoming.url!.split(":")[1]), "127.0.0.1").on("error", () => socket.destroy());
  socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
  socket.pipe(upstream).pipe(socket);
}

function startProxy() {
  return startServer((incoming, outgoing) => {
    const { method, headers } = incoming;
    const relay = (answer: IncomingMessage) =>
      answer.pipe(outgoing.writeHead(answer.statusCode!, answer.headers));
    incoming.pipe(request(incoming.url!, { method, headers, agent: false }, relay));
  }, tunnel);
}

describe("TLS", () => {
  it("trusts a private CA only when given it", async () => {
    const { sandbox, gitlab } = await overHttp({ certificate });
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "tls",
      mayHaveLanded: false,
      message: expect.stringContaining("--gitlab-ca-file"),
    });
    expect(sandbox.requests).toEqual([]);

    await connect(sandbox, { ca }).commit(scaleTo(5, sandbox));
    expect(sandbox.file(FILE)).toBe("workers = 5\n");
  });

  it("adds a private CA to those of NODE_EXTRA_CA_CERTS", async () => {
    const other = issueCertificate({ isAuthority: true }).cert;
    const env = { NODE_EXTRA_CA_CERTS: fileURLToPath(new URL("test-only-cert.pem", import.meta.url)) };
    const { gitlab } = await overHttp({ certificate, client: { ca: other, env } });
    expect(String((await gitlab.readFile(FILE, "main")).bytes)).toBe(ORIGINAL);
  });

  it("takes an intermediate for a CA, even when NODE_EXTRA_CA_CERTS names no file", async () => {
    const intermediate = issueCertificate({
      issuer: issueCertificate({ isAuthority: true }),
      isAuthority: true,
    });
    const { gitlab } = await overHttp({
      certificate: issueCertificate({ issuer: intermediate }),
      client: { ca: intermediate.cert, env: { NODE_EXTRA_CA_CERTS: "absent.pem" } },
    });
    expect(String((await gitlab.readFile(FILE, "main")).bytes)).toBe(ORIGINAL);
  });

  it("points at the scheme when the server speaks plain HTTP", async () => {
    const { sandbox } = await overHttp();
    const gitlab = connect(sandbox, { baseUrl: sandbox.baseUrl.replace("http:", "https:") });
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({
      kind: "tls",
      message: expect.stringContaining("scheme and port"),
    });
  });
});

describe("a proxy", () => {
  it("tunnels HTTPS, and sees its own password but not the token", async () => {
    const proxy = await startProxy();
    const env = { HTTPS_PROXY: `http://me:p%40ss@${proxy.host}` };
    const { sandbox, gitlab } = await overHttp({ certificate, client: { ca, env } });

    expect(String((await gitlab.readFile(FILE, "main")).bytes)).toBe(ORIGINAL);
    expect(proxy.seen.map(({ method, url }) => `${method} ${url}`)).toEqual([
      `CONNECT ${new URL(sandbox.baseUrl).host}`,
    ]);
    expect(proxy.seen[0]!.headers["proxy-authorization"]).toBe(`Basic ${btoa("me:p@ss")}`);
    expect(JSON.stringify(proxy.seen[0]!.headers)).not.toContain(sandbox.token);
  });

  it("that opens the tunnel too late carries no write that was given up", async () => {
    const proxy = await startServer(undefined, (incoming, socket) => {
      void failed.then(() => tunnel(incoming, socket));
    });
    const client = { ca, env: { HTTPS_PROXY: proxy.host }, timeoutMs: 300 };
    const { sandbox, gitlab } = await overHttp({ certificate, client });
    const failed = failureOf(gitlab.commit(scaleTo(5, sandbox)));

    expect(await failed).toMatchObject({ kind: "timeout" });
    await vi.waitFor(() => expect([proxy.seen.length, proxy.sockets.size]).toEqual([1, 0]), 30_000);
    expect(sandbox.requests).toEqual([]);
  });

  it("does not make an unknown certificate trusted", async () => {
    const proxy = await startProxy();
    const { gitlab } = await overHttp({ certificate, client: { env: { HTTPS_PROXY: proxy.host } } });
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({ kind: "tls" });
  });

  it.each([
    { no_proxy: "", methods: ["POST"] },
    { no_proxy: "127.0.0.1", methods: [] },
  ])("forwards $methods over plain HTTP with no_proxy=$no_proxy", async ({ no_proxy, methods }) => {
    const proxy = await startProxy();
    const { sandbox, gitlab } = await overHttp({ client: { env: { http_proxy: proxy.host, no_proxy } } });
    await gitlab.commit(scaleTo(5, sandbox));
    expect(proxy.seen.map(({ method }) => method)).toEqual(methods);
  });

  it.each([
    ["wants a password", "HTTP/1.1 407 Proxy Authentication Required\r\n\r\n", "HTTP 407"],
    ["hangs up", "", "other side closed"],
  ])("that %s is named, and dialled once", async (_, reply, words) => {
    const proxy = await startServer(undefined, (_, socket) => socket.end(reply));
    const { sandbox, gitlab } = await overHttp({
      certificate,
      client: { ca, env: { HTTPS_PROXY: proxy.host } },
    });

    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "network",
      mayHaveLanded: false,
      message: expect.stringContaining(`the proxy ${proxy.host} opened no tunnel (${words})`),
    });
    expect(proxy.seen).toHaveLength(1);
  });

  it.each([
    ["https://git.example.com", "", true],
    ["https://git.example.com", "*", false],
    ["https://git.example.com", "other.test, EXAMPLE.com", false],
    ["https://git.example.com", ".example.com", false],
    ["https://git.example.com", "*.example.com", false],
    ["https://git.example.com", "ample.com", true],
    ["https://git.example.com", "git.example.com:443", false],
    ["https://git.example.com", "git.example.com:8443", true],
    ["https://192.0.2.7", "192.0.2.0/24", false],
    ["https://192.0.2.7", "192.0.2.128/25,2.7,::/0,192.0.2.0/99", true],
    ["https://[::1]:8443", "::1", false],
    ["https://[::1]:8443", "[::1]:8443", false],
    ["http://git.example.com", "", false],
  ])("for %s with NO_PROXY=%j is used: %s", (target, NO_PROXY, isUsed) => {
    const proxy = chooseProxy(new URL(target), { HTTPS_PROXY: "127.0.0.1:3128", NO_PROXY });
    expect(proxy?.origin).toBe(isUsed ? "http://127.0.0.1:3128" : undefined);
  });

  it("of an unsupported kind is refused without showing its password", () => {
    const choose = () =>
      chooseProxy(new URL("https://127.0.0.1"), { https_proxy: "socks5://me:pass@127.0.0.1" });
    expect(choose).toThrow(/^HTTPS_PROXY must be an http or https URL, such as [^@]*$/);
  });
});

describe("sockets", () => {
  async function against(listener: RequestListener, timeoutMs = 30_000) {
    const server = await startServer(listener);
    return { server, ...(await overHttp({ client: { baseUrl: `http://${server.host}`, timeoutMs } })) };
  }
  const allClosed = (sockets: Set<Socket>) => vi.waitFor(() => expect(sockets.size).toBe(0), 30_000);

  it("time out in the middle of a body", async () => {
    const { sandbox, gitlab } = await against((_, outgoing) => outgoing.writeHead(201).write("{"), 300);
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "timeout",
      mayHaveLanded: true,
    });
  });

  it.each([30_000.5, 2 ** 40])("take the odd timeout of %d ms", async (timeoutMs) => {
    const { gitlab } = await overHttp({ client: { timeoutMs } });
    expect(String((await gitlab.readFile(FILE, "main")).bytes)).toBe(ORIGINAL);
  });

  it("leave a write in doubt when cut after it was sent", async () => {
    const { sandbox, gitlab, server } = await against((incoming) => incoming.socket.destroy());
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "network",
      mayHaveLanded: true,
    });
    expect(server.seen).toHaveLength(1);
  });

  it("leave no doubt when the connection was refused", async () => {
    const { sandbox, gitlab } = await overHttp();
    await sandbox.close();
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({
      kind: "network",
      mayHaveLanded: false,
    });
  });

  it("stop reading an answer that is too large", async () => {
    const { gitlab } = await against((_, outgoing) => outgoing.write(Buffer.alloc(33 * 2 ** 20)));
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({
      kind: "unexpected-response",
      message: expect.stringContaining("larger than 32 MiB"),
    });
  });

  it("are released by close, even with a call under way", async () => {
    const { gitlab, server } = await against(() => void gitlab.close());
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({ kind: "network" });
    await allClosed(server.sockets);
    expect((await failureOf(gitlab.findBranch("main"))).message).toContain("is closed");
    expect(server.seen).toHaveLength(1);
  });
});
