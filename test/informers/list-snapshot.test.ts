import { expect, it } from "vitest";
import { listSnapshot } from "../../informers/index.js";
import { rawDaemonSet, rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { aCluster } from "./cluster.js";

it("reads everything once, compressed, through an expired continue token", async () => {
  const { sandbox, api } = await aCluster({ gzip: true });
  for (let index = 0; index < 600; index++) sandbox.apply(rawPod({ name: `web-${index}` }));
  [rawNode(), rawDaemonSet()].forEach((object) => sandbox.apply(object));
  sandbox.failNext(1, { status: 410, when: ({ query }) => "continue" in query });
  const { snapshot, forbidden } = await listSnapshot(api);
  expect([snapshot.pods.length, snapshot.nodes.length, snapshot.daemonSets?.length]).toEqual([600, 1, 1]);
  expect([snapshot.storage?.claims.size, snapshot.budgets, forbidden]).toEqual([0, [], []]);
  expect(sandbox.requests.filter(({ verb }) => verb !== "list")).toEqual([]);
});

it("leaves out the parts that it may not see or that are not served", async () => {
  const { sandbox, api } = await aCluster();
  sandbox.forbid("persistentvolumes");
  sandbox.failNext(1, { resource: "poddisruptionbudgets", status: 404 });
  const { snapshot, forbidden } = await listSnapshot(api);
  expect(forbidden).toEqual(["persistentvolumes", "poddisruptionbudgets"]);
  expect(Object.keys(snapshot)).toEqual([
    "nodes",
    "pods",
    "daemonSets",
    "namespaceLabels",
    "devices",
    "attachments",
    "gangs",
  ]);
});

it.each([
  { resource: "pods", status: 403, error: /api\/v1\/pods failed: HTTP 403/ },
  { resource: "pods", status: 410, error: /HTTP 410/ },
  { resource: "daemonsets", status: 500, error: /daemonsets failed: HTTP 500/ },
  { resource: "nodes", status: "empty" as const, error: /sent no list of nodes/ },
])("gives no partial view when $resource answer $status", async ({ error, ...fault }) => {
  const { sandbox, api } = await aCluster();
  sandbox.failNext(Infinity, fault);
  await expect(listSnapshot(api)).rejects.toThrow(error);
});
