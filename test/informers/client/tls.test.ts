import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { aCluster, connectTo, temporaryFolder } from "../cluster.js";
import { issueCertificate, selfSignedCertificate } from "./certificate.js";
import { anApiServer, aProxy } from "./servers.js";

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

describe("a server under an intermediate authority", () => {
  const root = issueCertificate({ isAuthority: true });
  const intermediate = issueCertificate({ issuer: root, isAuthority: true });
  const sibling = issueCertificate({ issuer: root, isAuthority: true });
  const leaf = issueCertificate({ issuer: intermediate });

  async function trusting(ca: string, cluster = {}) {
    const server = await anApiServer({ key: leaf.key, cert: leaf.cert + intermediate.cert });
    return server.connect({}, { "certificate-authority-data": btoa(ca), ...cluster });
  }

  it.each([
    ["the root", root.cert],
    ["the intermediate alone", intermediate.cert],
    ["its own certificate alone", leaf.cert],
    [
      "a bundle with a BOM and CRLF",
      `\xef\xbb\xbf${sibling.cert}${intermediate.cert}`.replaceAll("\n", "\r\n"),
    ],
  ])("is trusted through %s", async (_, ca) => {
    const client = await trusting(ca);
    await expect(client.get()).resolves.toEqual({});
    await expect(client.watch()).resolves.toBeUndefined();
  });

  it("is trusted through the intermediate behind a proxy", async () => {
    const proxy = await aProxy();
    const client = await trusting(intermediate.cert, { "proxy-url": proxy.url });
    await client.get();
    expect(proxy.tunnels).toHaveLength(1);
  });

  it("is not trusted through another intermediate of the same root", async () => {
    const client = await trusting(sibling.cert);
    await expect(client.get()).rejects.toThrow("certificate");
    await expect(client.watch()).rejects.toThrow("certificate");
  });

  it("must still have the name that is asked for", async () => {
    const client = await trusting(intermediate.cert, { "tls-server-name": "other.invalid" });
    await expect(client.get()).rejects.toThrow("other.invalid");
  });
});
