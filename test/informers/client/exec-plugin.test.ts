import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { temporaryFolder, until } from "../cluster.js";
import { selfSignedCertificate } from "./certificate.js";
import { anApiServer } from "./servers.js";

const V1 = "client.authentication.k8s.io/v1";

/** A plugin that reads its input to the end, notes each run, and prints `status`. Its tokens are numbered. */
function aPlugin(status: object = {}, settings: object = {}) {
  const log = join(temporaryFolder(), "runs");
  const script = `fs.readFileSync(0);
    fs.appendFileSync(process.env.LOG, process.env.KUBERNETES_EXEC_INFO + "\\n");
    const token = "minted-" + fs.readFileSync(process.env.LOG, "utf8").trim().split("\\n").length;
    console.log(JSON.stringify({ status: { token, ...${JSON.stringify(status)} } }));`;
  const exec = {
    apiVersion: V1,
    command: process.execPath,
    args: ["-e", script],
    env: [{ name: "LOG", value: log }],
    ...settings,
  };
  const lines = () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : []);
  return { exec, runs: () => lines().map((line) => JSON.parse(line)) };
}

it("is told the API version, and the cluster only if it asks", async () => {
  const tls = selfSignedCertificate();
  const server = await anApiServer(tls);
  const extensions = [{ name: "client.authentication.k8s.io/exec", extension: { audience: "prod" } }];
  const [plain, curious] = [aPlugin(), aPlugin({}, { provideClusterInfo: true, interactiveMode: "Never" })];
  for (const { exec } of [plain, curious]) await server.connect({ exec }, { extensions }).get();
  expect(plain.runs()).toEqual([{ apiVersion: V1, kind: "ExecCredential", spec: { interactive: false } }]);
  expect(curious.runs()[0].spec.cluster).toEqual({
    server: server.url,
    "certificate-authority-data": btoa(tls.cert),
    config: { audience: "prod" },
  });
});

it.each([
  ["no expiry", undefined, ["minted-1", "minted-1"]],
  ["a later expiry", "2999-01-01T00:00:00Z", ["minted-1", "minted-1"]],
  ["a past expiry", "2001-01-01T00:00:00Z", ["minted-1", "minted-2"]],
])("keeps a token with %s as long as it is good", async (_, expirationTimestamp, tokens) => {
  const server = await anApiServer();
  const client = server.connect({ exec: aPlugin({ expirationTimestamp }).exec });
  await client.get();
  await client.watch();
  expect(server.tokens()).toEqual(tokens);
});

it("runs once more when its token is revoked, and the requests go through", async () => {
  const server = await anApiServer();
  const plugin = aPlugin({ expirationTimestamp: "2999-01-01T00:00:00Z" });
  const client = server.connect({ exec: plugin.exec });
  await client.get();
  server.revoked.add("minted-1");
  await Promise.all([client.get(), client.watch(), client.get()]);
  expect(plugin.runs()).toHaveLength(2);

  server.revoked.add("minted-2").add("minted-3");
  await expect(client.get()).rejects.toMatchObject({ status: 401 });
  expect(plugin.runs()).toHaveLength(3);
});

it("can give a client certificate", async () => {
  const server = await anApiServer();
  const { cert, key, name } = selfSignedCertificate();
  const { exec } = aPlugin({ token: "", clientCertificateData: cert, clientKeyData: key });
  await server.connect({ exec }).get();
  expect(server.callers).toMatchObject([{ token: undefined, certificate: name }]);
});

it("is not run for a user who has a token", async () => {
  const server = await anApiServer();
  const plugin = aPlugin();
  await server.connect({ token: "static", exec: plugin.exec }).get();
  expect([server.tokens(), plugin.runs()]).toEqual([["static"], []]);
});

it.each([
  [
    {},
    { command: "no-such-plugin", installHint: "Run make plugin." },
    "no-such-plugin is not installed. Run make plugin.",
  ],
  [{}, { interactiveMode: "Always" }, "standard input is not a terminal"],
  [{}, { args: ["-e", "process.exit(3)"] }, "ended with 3"],
  [{}, { command: import.meta.filename }, "may not be run"],
  [{ token: "" }, {}, "neither a token nor a certificate"],
  [{ clientKeyData: "key" }, {}, "but not both"],
])("that gives %j with %j is explained, and nothing is sent", async (status, settings, reason) => {
  const server = await anApiServer();
  await expect(server.connect({ exec: aPlugin(status, settings).exec }).get()).rejects.toThrow(reason);
  expect(server.callers).toEqual([]);
});

const CREDENTIAL = `echo '{"status":{"token":"minted"}}'`;

/** A shell script in which `$PID` is a file for the id of the child that it starts. */
function aScript(script: string) {
  const file = join(temporaryFolder(), "pid");
  const pid = () => Number(existsSync(file) && readFileSync(file, "utf8"));
  onTestFinished(() => void (pid() && isRunning(pid()) && process.kill(pid())));
  return { exec: { command: "sh", args: ["-c", script], env: [{ name: "PID", value: file }] }, pid };
}

/** An orphan stays a zombie where nothing reaps it, as in many containers. */
function isRunning(pid: number) {
  const stat = `/proc/${pid}/stat`;
  try {
    return process.kill(pid, 0) && !(existsSync(stat) && / Z /.test(readFileSync(stat, "utf8")));
  } catch {
    return false;
  }
}

it.each([
  ["standard error", ">/dev/null"],
  ["both pipes", ""],
])("is not waited for while its child holds %s, and the child lives on", async (_, redirect) => {
  const server = await anApiServer();
  const { exec, pid } = aScript(`sleep 100 ${redirect} & echo $! >"$PID"; ${CREDENTIAL}`);
  const client = server.connect({ exec });
  await client.get();
  client.api.close();
  expect([server.tokens(), isRunning(pid())]).toEqual([["minted"], true]);
});

it.each([
  ["comes from a child after it has ended", `(sleep 0.2; ${CREDENTIAL}) &`],
  ["is YAML", "printf 'status:\\n  token: minted\\n'"],
])("may give an answer that %s", async (_, script) => {
  const server = await anApiServer();
  await server.connect({ exec: aScript(script).exec }).get();
  expect(server.tokens()).toEqual(["minted"]);
});

it("that fails is quoted at once, though its child holds the pipes", async () => {
  const server = await anApiServer();
  const { exec } = aScript('sleep 100 & echo $! >"$PID"; echo Session expired >&2; exit 1');
  await expect(server.connect({ exec }).get()).rejects.toThrow("cannot get credentials: Session expired");
});

it("that hangs is blamed for the deadline, and ended with the client", async () => {
  const server = await anApiServer();
  const { exec, pid } = aScript('echo Touch your key >&2; echo $$ >"$PID"; exec sleep 100');
  const client = server.connect({ exec });
  const hung = client.get();
  await until(pid);
  await expect(client.api.request({ method: "GET", path: "/version", timeoutMs: 500 })).rejects.toThrow(
    /cannot get credentials: timed out .* waiting for the exec plugin sh, which says: Touch your key/,
  );
  client.api.close();
  await expect(hung).rejects.toThrow("cancelled");
  await expect.poll(() => isRunning(pid()), { timeout: 30_000 }).toBe(false);
});

it("that hangs in a child takes the child with it", async () => {
  const server = await anApiServer();
  const { exec, pid } = aScript('sleep 100 & echo $! >"$PID"; wait');
  const client = server.connect({ exec });
  const hung = client.get();
  await until(pid);
  client.api.close();
  await expect(hung).rejects.toThrow("cancelled");
  await expect.poll(() => isRunning(pid()), { timeout: 30_000 }).toBe(false);
});
