import { expect, it, onTestFinished } from "vitest";
import { REMOVAL_ANNOTATION } from "../../../planner/index.js";
import { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";
import { change, workers } from "../../src/commands/guard/plans.js";
import { Repository } from "./repository.js";

const HOUR = 3_600_000;
const mark = {
  [REMOVAL_ANNOTATION]: JSON.stringify({ v: 1, phase: "writing", since: 0, count: 3, cordoned: true }),
};
const drainedNode = rawNode({ name: "w2", cordoned: true, annotations: mark });
const pod = (options = {}) => rawPod({ name: "web", owner: "web", nodeName: "w2", ...options });
const ending = (inMs) => ({ metadata: { deletionTimestamp: new Date(Date.now() + inMs).toISOString() } });

async function cluster(objects) {
  const repository = new Repository();
  const kube = new KubernetesSandbox();
  await kube.listen();
  onTestFinished(() => kube.close());
  for (const object of [rawNode({ name: "w0" }), pod({ name: "db", nodeName: "w0" }), ...objects])
    kube.apply(object);
  return { repository, kube, flags: ["--kubeconfig", kube.writeKubeconfig(repository.folder)] };
}

// prettier-ignore
it.each([
  ["is cordoned and empty", [drainedNode], "passed"],
  ["has gone", [], "passed"],
  ["has only what goes with it", [
    drainedNode,
    pod({ name: "agent", owner: "DaemonSet/agent" }),
    pod({ name: "done", phase: "Succeeded" }),
    pod({ name: "stuck", ...ending(-HOUR) }),
    pod({ name: "back", spec: { tolerations: [{ operator: "Exists" }] } }),
  ], "passed"],
  ["was uncordoned", [rawNode({ name: "w2" })], "refused: vm.worker[2] would be destroyed, but node w2 is not cordoned"],
  ["has a pod", [drainedNode, pod()], "node w2 runs 1 pod (default/web)"],
  ["has a pod that is still shutting down", [drainedNode, pod(ending(HOUR))], "node w2 runs 1 pod"],
])("looks at a drained node that %s", async (_, objects, expected) => {
  const { repository, flags } = await cluster(objects);
  repository.order(3, 2, { 3: "w2" });
  const { code, lastLine } = await repository.guard([workers(3, 2)], { flags });
  expect([code, lastLine]).toEqual([expected === "passed" ? 0 : 3, expect.stringContaining(expected)]);
});

// prettier-ignore
it.each([
  ["the plan, when it joined a place that was empty", { 3: undefined }, "w2", [rawNode({ name: "w2.example.com" })], "is not cordoned"],
  ["the plan, when another was drained", { 3: "w2" }, "w0", [drainedNode], "node w0 is not cordoned"],
  ["its mark, for a released version's commit", undefined, "other", [drainedNode], "passed"],
  ["its mark, and sees its pod", undefined, "other", [drainedNode, pod()], "runs 1 pod"],
  ["nothing, and so refuses", undefined, "other", [rawNode({ name: "w2" })], "which node it is"],
])("finds the node by %s", async (_, drained, name, objects, expected) => {
  const { repository, flags } = await cluster(objects);
  repository.order(3, 2, drained);
  const removal = change("vm.worker[2]", "delete");
  removal.change.before = { name };
  expect((await repository.guard([workers(2, 2), removal], { flags })).lastLine).toContain(expected);
});

it("needs the cluster for a lowering and a rehearsal, but not for a raise", async () => {
  const { repository, kube, flags } = await cluster([drainedNode]);
  kube.forbid("pods");
  repository.order(3, 2, { 3: "w2" });
  expect((await repository.guard([workers(3, 2)], { flags })).code).toBe(1);
  repository.order(2, 4, {});
  expect((await repository.guard([workers(3, 4)], { flags })).code).toBe(0);
  expect((await repository.guard([workers(3, 4)], { flags: [...flags, "--as=raise"] })).code).toBe(1);
});
