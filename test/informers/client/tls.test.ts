import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { aCluster, connectTo, temporaryFolder } from "../cluster.js";
import { selfSignedCertificate } from "./certificate.js";

it("trusts only the kubeconfig's authority, in requests and watches, and follows its rotation", async () => {
  const tls = selfSignedCertificate();
  const { sandbox } = await aCluster({ tls });
  sandbox.apply(rawPod());
  const folder = temporaryFolder();
  const path = sandbox.writeKubeconfig(folder);
  const cluster = { server: sandbox.url, "certificate-authority": "ca.crt" };
  const config = JSON.parse(readFileSync(path, "utf8"));
  writeFileSync(path, JSON.stringify({ ...config, clusters: [{ name: "sandbox", cluster }] }));
  const api = connectTo(path);
  const events: string[] = [];
  const version = () => api.request({ method: "GET", path: "/version" });
  const watch = () =>
    api.watch({
      path: "/api/v1/pods",
      query: {},
      openTimeoutMs: 30_000,
      timeoutMs: 30_000,
      signal: new AbortController().signal,
      onOpen: () => sandbox.watchers()[0].end(),
      onEvent: (type) => events.push(type),
    });

  writeFileSync(join(folder, "ca.crt"), selfSignedCertificate().cert);
  await expect(version()).rejects.toThrow("certificate");
  await expect(watch()).rejects.toThrow("certificate");
  expect(sandbox.requests).toEqual([]);

  writeFileSync(join(folder, "ca.crt"), tls.cert);
  const refused = sandbox.connections;
  await version();
  await version();
  expect(sandbox.connections).toBe(refused + 1);
  await watch();
  expect(events).toEqual(["ADDED"]);
});
