import { expect, it } from "vitest";
import { REMOVAL_ANNOTATION } from "../../planner/index.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, eventsOn, QUICK } from "./setup.js";

const nodeIndex = { namePattern: "-(\\d+)$" };
const DAY_AGO = Date.now() - 86_400_000;

/** Three workers, of which the last two run only a small pod. */
async function anIdleStage(scaleDown = {}, pool = {}) {
  const stage = await aStage({ pods: 0 });
  for (const index of [1, 2]) {
    stage.kube.remove("Pod", `database-${index}`, "default");
    stage.kube.apply(rawPod({ name: `small-${index}`, owner: "small", cpu: 0, nodeName: `worker-${index}` }));
  }
  const config = {
    scaleDown: { enabled: true, unneededTime: "0", ...scaleDown },
    pools: [{ name: "w", nodeIndex, ...pool }],
  };
  return { stage, config: `--config=${stage.write("config.json", JSON.stringify(config))}` };
}

it("lowers two pools by several nodes in one commit", async () => {
  const stage = await aStage({ pods: 0, files: { "pools.tfvars": "a = 3\nb = 2\n" } });
  for (const name of ["a-0", "a-1", "a-2", "b-0", "b-1"])
    stage.kube.apply(rawNode({ name, labels: { pool: name[0] }, createdAt: DAY_AGO }));
  const pools = ["a", "b"].map((name) => ({
    name,
    file: "pools.tfvars",
    attribute: name,
    minSize: 1,
    nodeSelector: { pool: name },
    nodeIndex,
  }));
  const config = stage.write(
    "config.json",
    JSON.stringify({ scaleDown: { enabled: true, unneededTime: "0" }, pools }),
  );
  await stage.start(["--debounce=20ms", `--config=${config}`]).untilMetric("scale_down_commits_total", 1);
  expect([stage.gitlab.file("pools.tfvars"), stage.gitlab.commits().length]).toEqual(["a = 1\nb = 1\n", 2]);
});

it("taints an unneeded node, keeps its other taints, and takes the taint off when the node is needed", async () => {
  const { stage, config } = await anIdleStage({ unneededTime: "1h" });
  const theirs = { key: "team", value: "a", effect: "PreferNoSchedule" };
  stage.kube.apply(rawNode({ name: "worker-2", createdAt: DAY_AGO, taints: [theirs] }));
  const taints = () => stage.kube.get("Node", "worker-2").spec.taints;
  const operator = stage.start([...QUICK, config]);
  await operator.untilLogged("Node is unneeded");
  expect(taints()).toMatchObject([theirs, { key: "terrascaler.io/unneeded", effect: "PreferNoSchedule" }]);
  stage.kube.apply(rawPod({ name: "bare", nodeName: "worker-2" }));
  await operator.untilLogged("Node is needed again");
  expect(taints()).toEqual([theirs]);
});

it("does not count the time for which it was stopped as unneeded", async () => {
  const { stage, config } = await anIdleStage({ unneededTime: "10m" }, { minSize: 2 });
  const mark = JSON.stringify({ v: 1, phase: "unneeded", since: DAY_AGO, count: 3, cordoned: false });
  stage.kube.apply(
    rawNode({ name: "worker-2", createdAt: DAY_AGO, annotations: { [REMOVAL_ANNOTATION]: mark } }),
  );
  const startedAt = Date.now();
  await stage.start([...QUICK, config]).untilLogged("Node is unneeded");
  const renewed = JSON.parse(stage.kube.get("Node", "worker-2").metadata.annotations[REMOVAL_ANNOTATION]);
  expect([renewed.phase, renewed.since >= startedAt]).toEqual(["unneeded", true]);
});

it.each([403, 400, 500])(
  "takes a webhook's %d for that node's problem, and removes the node above it",
  async (status) => {
    const { stage, config } = await anIdleStage({ drainTimeout: "4s" });
    stage.kube.evictionWebhook = ({ metadata }) => (metadata.name === "small-1" ? status : undefined);
    const operator = stage.start([...QUICK, config]);
    expect(await operator.untilLogged("An eviction was refused")).toMatchObject({
      pod: "default/small-1",
      node: "worker-1",
    });
    await operator.untilMetric('pool_draining_nodes{pool="w"}', 2);
    await operator.untilMetric("scale_down_commits_total", 1);
    expect([stage.count(), stage.kube.get("Node", "worker-1").spec.unschedulable]).toEqual([2, false]);
    expect([operator.logged("Check failed"), operator.logged("An eviction was refused").length]).toEqual([
      [],
      1,
    ]);
    await operator.until("an event", () =>
      eventsOn(stage.kube, "small-1").some(({ reason }) => reason === "ScaleDownFailed"),
    );
  },
);

it("deletes the Node object of a destroyed machine, and warns once if it may not", async () => {
  const { stage, config } = await anIdleStage({ deleteNodes: true }, { minSize: 2 });
  stage.gitlab.onCommit(({ sha }) =>
    stage.gitlab.addPipeline({ sha, status: "success", jobs: [{ name: "apply", status: "success" }] }),
  );
  stage.kube.forbid("nodes", ["delete"]);
  const operator = stage.start([...QUICK, config, "--check-interval=200ms"]);
  await operator.untilMetric("scale_down_commits_total", 1);
  const node = stage.kube.get("Node", "worker-2");
  const conditions = [{ type: "Ready", status: "Unknown", lastTransitionTime: new Date().toISOString() }];
  stage.kube.apply({ ...node, status: { ...node.status, conditions } });
  await operator.until(
    "two attempts",
    () => stage.kube.requests.filter(({ verb }) => verb === "delete").length > 1,
  );
  expect((await stage.run(["check", ...POOL_FLAGS, config])).stdout).toMatch(/warn.*may not delete nodes/);

  stage.kube.allow("nodes");
  await operator.untilLogged("Deleted node");
  expect(stage.kube.list("Node").map(({ metadata }) => metadata.name)).toEqual(["worker-0", "worker-1"]);
  const complaints = operator.logs.filter((line) => JSON.stringify(line).includes("DELETE"));
  expect(complaints).toMatchObject([{ level: "warn", message: "A step of scale-down failed" }]);
});

it("shows what idle nodes cost, and what holds them", async () => {
  const { stage, config } = await anIdleStage({}, { pricePerHour: 0.5 });
  stage.kube.apply(rawPod({ name: "bare", cpu: 0, memory: 0, nodeName: "worker-2" }));
  expect((await stage.run(["plan", ...POOL_FLAGS, config])).stdout).toContain(
    "pool w is held, as pod default/bare has no controller to start it again. Without that, 2 nodes could go, which would save 1.00 an hour, or 730.00 a month.",
  );
  const operator = stage.start([...QUICK, config, "--check-interval=200ms"]);
  const metrics = await operator.until("a cost", async () => {
    const all = await operator.metrics();
    return all['pool_idle_cost_total{pool="w"}'] > 0 && all;
  });
  expect(metrics['pool_idle_nodes{pool="w"}']).toBeCloseTo(2, 1);
  expect(metrics['pool_idle_cost_total{pool="w"}']).toBeCloseTo(
    (0.5 * metrics['pool_idle_node_seconds_total{pool="w"}']) / 3600,
    10,
  );
});
