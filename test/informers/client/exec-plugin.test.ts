import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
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
  [{ token: "" }, {}, "neither a token nor a certificate"],
  [{ clientKeyData: "key" }, {}, "but not both"],
])("that gives %j with %j is explained, and nothing is sent", async (status, settings, reason) => {
  const server = await anApiServer();
  await expect(server.connect({ exec: aPlugin(status, settings).exec }).get()).rejects.toThrow(reason);
  expect(server.callers).toEqual([]);
});

it("that hangs is ended with the client", async () => {
  const server = await anApiServer();
  const file = join(temporaryFolder(), "pid");
  const script = `fs.writeFileSync(${JSON.stringify(file)}, String(process.pid)); setTimeout(() => {}, 50_000)`;
  const client = server.connect({ exec: { command: process.execPath, args: ["-e", script] } });
  const hung = client.get();
  const pid = Number(await until(() => existsSync(file) && readFileSync(file, "utf8")));
  client.api.close();
  await expect(hung).rejects.toThrow("cancelled");
  await expect
    .poll(
      () => {
        try {
          return process.kill(pid, 0);
        } catch {
          return false;
        }
      },
      { timeout: 30_000 },
    )
    .toBe(false);
});
