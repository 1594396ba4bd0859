import { rmSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { selfSignedCertificate } from "./certificate.js";
import { anApiServer } from "./servers.js";

it("takes a rotated token, for requests and for watches", async () => {
  const server = await anApiServer();
  const client = server.connect({ token: "one" });
  await client.get();
  server.save(server.kubeconfig({ token: "two" }));
  await client.get();
  server.save(server.kubeconfig({ token: "six" }, {}, "renamed"));
  await client.watch();
  expect(server.tokens()).toEqual(["one", "two", "six"]);
});

it("takes a rotated client certificate and authority", async () => {
  const server = await anApiServer();
  const [old, next] = [selfSignedCertificate(), selfSignedCertificate()];
  const user = ({ cert, key }: typeof old) => ({
    "client-certificate-data": btoa(cert),
    "client-key-data": btoa(key),
  });
  const client = server.connect(user(old), { "certificate-authority-data": btoa(old.cert) });
  await expect(client.get()).rejects.toThrow("certificate");
  for (const certificate of [old, next]) {
    server.save(server.kubeconfig(user(certificate)));
    await client.get();
  }
  expect(server.callers.map(({ certificate }) => certificate)).toEqual([old.name, next.name]);
});

it.each([
  ["missing", undefined, "Cannot find the kubeconfig"],
  ["empty", "", "No current-context"],
  ["half written", "users: [{ user: { token: s3cret", "not valid YAML"],
])("goes on while the file is %s, and says so if the old token fails", async (_, content, reason) => {
  const server = await anApiServer();
  const client = server.connect({ token: "old" });
  if (content === undefined) rmSync(server.path);
  else writeFileSync(server.path, content);
  await client.get();
  server.revoked.add("old");
  await expect(client.get()).rejects.toThrow(new RegExp(`HTTP 401.*old one is still in use.*${reason}`));
  server.save(server.kubeconfig({ token: "new" }));
  await client.get();
  expect(server.tokens()).toEqual(["old", "old", "new"]);
});

it("stays in its context when someone switches to another", async () => {
  const [server, other] = [await anApiServer(), await anApiServer()];
  const client = server.connect({ token: "old" });
  const [ours, theirs] = [server.kubeconfig({ token: "new" }), other.kubeconfig({ token: "x" }, {}, "other")];
  server.save({
    "current-context": "other",
    contexts: [...theirs.contexts, ...ours.contexts],
    clusters: [...theirs.clusters, ...ours.clusters],
    users: [...theirs.users, ...ours.users],
  });
  await client.get();
  expect([server.tokens(), other.tokens()]).toEqual([["new"], []]);
});

it("neither goes to another server nor shows that server's token to its own", async () => {
  const [server, other] = [await anApiServer(), await anApiServer()];
  const client = server.connect({ token: "old" });
  server.save(other.kubeconfig({ token: "theirs" }));
  server.revoked.add("old");
  await expect(client.get()).rejects.toThrow(`now names the server ${other.url}; restart Terrascaler`);
  expect([server.tokens(), other.tokens()]).toEqual([["old"], []]);
});

it("keeps a token file's last token while the file is being replaced", async () => {
  const server = await anApiServer();
  const tokenFile = `${server.path}.token`;
  const client = server.connect({ token: "inline", tokenFile });
  await client.get();
  for (const content of ["filed\n", ""]) {
    writeFileSync(tokenFile, content);
    await client.get();
  }
  expect(server.tokens()).toEqual(["inline", "filed", "filed"]);
});
