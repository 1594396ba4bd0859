import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";
import { aCluster, connectTo, temporaryFolder, until } from "../cluster.js";
import { anApiServer } from "./servers.js";

const VERSION = { method: "GET", path: "/version" };

async function connectAs(user: object) {
  const { sandbox } = await aCluster();
  const folder = temporaryFolder();
  const path = sandbox.writeKubeconfig(folder);
  const config = JSON.parse(readFileSync(path, "utf8"));
  writeFileSync(path, JSON.stringify({ ...config, users: [{ name: "sandbox", user }] }));
  return { sandbox, folder, api: connectTo(path) };
}

function plugin(script: string) {
  return { exec: { command: process.execPath, args: ["-e", script] } };
}

describe("requests", () => {
  it("share one connection", async () => {
    const { sandbox, api } = await aCluster();
    for (let count = 0; count < 3; count++) expect(await api.request(VERSION)).toMatchObject({ major: "1" });
    expect(sandbox.connections).toBe(1);
  });

  it("carry a body of the given type, and fail with the server's status and words", async () => {
    const { sandbox, api } = await aCluster();
    const { resourceVersion } = sandbox.apply(rawNode({ labels: { old: "x" } })).metadata;
    const cordon = {
      method: "PATCH",
      path: "/api/v1/nodes/node",
      contentType: "application/merge-patch+json",
      body: { metadata: { resourceVersion, labels: { old: null } }, spec: { unschedulable: true } },
    };
    expect(await api.request(cordon)).toMatchObject({ spec: { unschedulable: true } });
    expect(sandbox.get("Node", "node")?.metadata.labels).not.toHaveProperty("old");
    await expect(api.request(cordon)).rejects.toMatchObject({
      name: "KubeApiError",
      status: 409,
      message: `PATCH ${sandbox.url}/api/v1/nodes/node failed: HTTP 409: Operation cannot be fulfilled on nodes "node": the object has been modified`,
    });
  });

  it("send a read again when a kept connection was closed, but never a write", async () => {
    const { sandbox, api } = await aCluster();
    sandbox.apply(rawPod());
    await api.request(VERSION);
    sandbox.failNext(1, { status: "reset" });
    await api.request(VERSION);
    sandbox.failNext(1, { status: "reset" });
    const eviction = { method: "POST", path: "/api/v1/namespaces/default/pods/pod/eviction", body: {} };
    await expect(api.request(eviction)).rejects.toMatchObject({ name: "KubeApiError", status: undefined });
    expect(sandbox.list("Pod")).toHaveLength(1);
    await api.request(eviction);
    expect(sandbox.list("Pod")).toEqual([]);
  });

  it("time out", async () => {
    const { sandbox, api } = await aCluster();
    sandbox.failNext(1, { status: "hang" });
    await expect(api.request({ ...VERSION, timeoutMs: 20 })).rejects.toThrow("/version failed: timed out");
  });

  it("fail when the client is closed, under way or later", async () => {
    const { sandbox, api } = await aCluster();
    sandbox.failNext(1, { status: "hang" });
    const hung = api.request(VERSION);
    await until(() => sandbox.requests.length === 1);
    api.close();
    await expect(hung).rejects.toThrow("cancelled");
    await expect(api.request(VERSION)).rejects.toThrow("cancelled");
  });
});

describe("credentials", () => {
  it("come from a token file, anew for each request", async () => {
    const { sandbox, folder, api } = await connectAs({ tokenFile: "token" });
    await expect(api.request(VERSION)).rejects.toThrow(/cannot get credentials: ENOENT.*token/);
    for (sandbox.token of ["first", "rotated"]) {
      writeFileSync(join(folder, "token"), `${sandbox.token}\n`);
      expect(await api.request(VERSION)).toMatchObject({ major: "1" });
    }
  });

  it.each([
    [{ username: "ops", password: "pässword" }, `Basic ${Buffer.from("ops:pässword").toString("base64")}`],
    [{ "auth-provider": { name: "gcp", config: { "access-token": "g", expiry: "2999-01-01" } } }, "Bearer g"],
  ])("come from %j", async (user, header) => {
    const server = await anApiServer();
    await server.connect(user).get();
    expect(server.callers.map(({ headers }) => headers.authorization)).toEqual([[header]]);
  });

  it("come from one run of an exec plugin for requests made together", async () => {
    const runs = join(temporaryFolder(), "runs");
    const { sandbox, api } = await connectAs(
      plugin(`fs.appendFileSync(${JSON.stringify(runs)}, "x"); console.log('{"status":{"token":"minted"}}')`),
    );
    sandbox.token = "minted";
    await Promise.all([api.request(VERSION), api.request(VERSION)]);
    expect(readFileSync(runs, "utf8")).toBe("x");
  });

  it.each([
    [{ token: "s3cret" }, /HTTP 401: Unauthorized\. The token .* may have expired/],
    [plugin("console.log('s3cret')"), /the exec plugin did not print JSON/],
    [plugin("console.error('please log in'); process.exit(1)"), /cannot get credentials: please log in$/],
  ])("that fail are explained and not shown: %#", async (user, reason) => {
    const { api } = await connectAs(user);
    const failure = api.request(VERSION);
    await expect(failure).rejects.toThrow(reason);
    await expect(failure).rejects.not.toThrow("s3cret");
  });
});
