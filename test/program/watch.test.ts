import { expect, it } from "vitest";
import { json } from "../sandbox/gitlab/index.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, eventsOn, onNextWrite, QUICK, writesTo } from "./setup.js";

const COMMITTED = "Committed a new count";
const NO_RESYNC = "--check-interval=1h";

async function watching(stage, args) {
  const operator = stage.start(args);
  await operator.untilMetric("last_check_success", 1);
  return operator;
}

async function status(operator, path) {
  return (await fetch(await operator.url(path))).status;
}

it("follows a pending pod to its commit and its nodes, woken by events alone", async () => {
  const stage = await aStage({ pods: 0 });
  const operator = await watching(stage, [...POOL_FLAGS, NO_RESYNC]);
  stage.addPods(5, { cpu: 1.5 });
  await operator.untilMetric("nodes_on_order", 3);
  expect(await operator.metrics()).toMatchObject({
    current_target_nodes: 6,
    desired_target_nodes: 6,
    new_nodes_required: 0,
    pending_pods: 5,
    eligible_pending_pods: 5,
    unschedulable_pods: 5,
    matching_ready_nodes: 3,
    scale_up_commits_total: 1,
    pending_to_commit_seconds_count: 1,
    process_resident_memory_bytes: expect.any(Number),
  });

  for (const name of ["a", "b", "c"]) stage.kube.apply(rawNode({ name }));
  for (let index = 0; index < 5; index++) stage.kube.remove("Pod", `web-${index}`, "default");
  await operator.untilMetric('pool_order_delivery_seconds_count{pool="default"}', 1);
  await operator.untilMetric("scale_down_potential_nodes", 3);
  expect([await operator.stop(), stage.count(), writesTo(stage.gitlab).length]).toEqual([0, 6, 1]);
});

it("turns 1,000 pods into one commit and a handful of requests, and does not poll while they wait", async () => {
  const stage = await aStage({ pods: 0 });
  const operator = await watching(stage, [...POOL_FLAGS, NO_RESYNC, "--debounce=2s", "--debounce-max=1m"]);
  await operator.until("the token's look-up", () =>
    stage.gitlab.requests.some(({ path }) => path.includes("personal_access_tokens")),
  );
  const before = stage.gitlab.requests.length;
  stage.addPods(1000, { cpu: "200m" });
  await operator.untilMetric("nodes_on_order", 50);
  expect([stage.count(), writesTo(stage.gitlab).length]).toEqual([53, 1]);
  expect(stage.gitlab.requests.length - before).toBeLessThanOrEqual(10);

  const afterOrder = stage.gitlab.requests.length;
  for (let index = 0; index < 100; index++) stage.kube.remove("Pod", `web-${index}`, "default");
  await operator.untilMetric("pending_pods", 900);
  // On a slow machine, one poll of the open order may fall in between.
  expect(stage.gitlab.requests.length - afterOrder).toBeLessThanOrEqual(4);
});

it("wakes when a pod comes of age and when the cooldown ends", async () => {
  const stage = await aStage({ pods: 0 });
  const operator = await watching(stage, [
    ...QUICK,
    NO_RESYNC,
    "--pending-pod-min-age=2s",
    "--scale-up-cooldown=3s",
  ]);
  stage.addPods(1, { cpu: 3, unschedulable: false });
  await operator.untilLogged(COMMITTED);
  stage.addPods(1, { name: "api", cpu: 3 });
  await operator.untilLogged(COMMITTED, 2);
  const [second, first] = stage.gitlab.commits();
  expect(second.committedAt - first.committedAt).toBeGreaterThanOrEqual(3000);
});

it("logs nothing while nothing changes", async () => {
  const stage = await aStage({ pods: 0 });
  stage.addPods(1, { name: "huge", cpu: 6 });
  const operator = await watching(stage, [...QUICK, "--check-interval=50ms"]);
  await operator.until(
    "ten checks",
    async () => (await operator.metrics())['checks_total{result="success"}'] > 10,
  );
  const sinceSync = operator.logs.filter(({ message }) => !/^Check/.test(message));
  expect(sinceSync.map(({ message }) => message)).toEqual([
    "Starting",
    "Serving metrics",
    "No node will come for these pods",
  ]);
  await operator.until("its event", () => eventsOn(stage.kube, "huge-0").length > 0);
  expect(eventsOn(stage.kube, "huge-0")).toMatchObject([
    { reason: "NotTriggerScaleUp", message: "No node is ordered: the pod needs 6 CPU, a new node has 4" },
  ]);
});

it("logs, counts and retries a failed check, and stays healthy while GitLab is down", async () => {
  const stage = await aStage();
  stage.gitlab.intercept = () => json(403, { message: "403 Forbidden" });
  const operator = stage.start([...QUICK, NO_RESYNC]);
  await operator.until(
    "two failures",
    async () => (await operator.metrics())['checks_total{result="failure"}'] >= 2,
  );
  expect([await status(operator, "/healthz"), await status(operator, "/readyz")]).toEqual([200, 200]);
  expect(operator.logged("Check failed")).toHaveLength(1);
  stage.gitlab.intercept = undefined;
  await operator.untilLogged(COMMITTED);
});

it("decides nothing, and is not ready, until every cache has synced", async () => {
  const stage = await aStage();
  stage.kube.failNext(Infinity, { status: 500, resource: "nodes" });
  const operator = stage.start([...QUICK, "--check-interval=100ms"]);
  await operator.untilLogged("Check failed");
  expect([await status(operator, "/readyz"), stage.gitlab.requests]).toEqual([503, []]);
  stage.kube.clearFaults();
  await operator.untilLogged(COMMITTED);
  expect(stage.count()).toBe(6);
});

it("lets a write finish on SIGTERM, logs it and exits 0", async () => {
  const stage = await aStage();
  const operator = stage.start(QUICK);
  onNextWrite(stage.gitlab, async (proceed) => {
    operator.child.kill("SIGTERM");
    await operator.untilLogged("Stopping");
    return proceed();
  });
  expect([await operator.exited, stage.count(), operator.logged(COMMITTED).length]).toEqual([0, 6, 1]);
});

it("stalls on a failed pipeline, tells everyone its link, and goes on after a retry", async () => {
  const stage = await aStage();
  stage.gitlab.onCommit(({ sha }) => stage.gitlab.addPipeline({ sha, status: "failed" }));
  const operator = stage.start([...QUICK, "--check-interval=200ms"]);
  const { url } = await operator.untilLogged("Pool is stalled");
  expect(url).toMatch(/pipelines\/1$/);
  await operator.until("an event", () =>
    eventsOn(stage.kube, "web-0").some(({ message }) => message.includes(url)),
  );
  const metrics = await operator.metrics();
  expect([metrics['pool_stalled{pool="default"}'], Object.keys(metrics).join()]).toEqual([
    1,
    expect.stringContaining(url),
  ]);
  expect((await stage.run(["plan", ...POOL_FLAGS])).stdout).toContain(`failed (${url})`);

  stage.gitlab.setPipelineStatus(1, "running");
  await operator.untilMetric("nodes_on_order", 3);
  expect(stage.count()).toBe(6);
});

it("uses a rotated token file, and reports the token's expiry", async () => {
  const stage = await aStage({ pods: 0 });
  const expiresAt = new Date().setUTCHours(72, 0, 0, 0);
  const operator = stage.start(
    [...QUICK, `--gitlab-token-file=${stage.write("token", `${stage.gitlab.token}\n`)}`],
    { GITLAB_TOKEN: "" },
  );
  await operator.untilMetric("last_check_success", 1);
  stage.gitlab.rules.tokenExpiresAt = expiresAt;
  stage.write("token", (stage.gitlab.token = "rotated-access-token"));
  stage.addPods(1, { cpu: 3 });
  await operator.untilLogged(COMMITTED);
  await operator.untilMetric("gitlab_token_expiry_timestamp_seconds", expiresAt / 1000);
  await operator.untilLogged("The GitLab token expires soon");
});

it("reloads the config file, and keeps the last good one through a bad edit", async () => {
  const stage = await aStage();
  const config = (maxSize) =>
    stage.write("config.yaml", `pools:\n  - name: general\n    maxSize: ${maxSize}\n`);
  const operator = stage.start([...QUICK, NO_RESYNC, `--config=${config(4)}`]);
  await operator.untilMetric("current_target_nodes", 4);
  config("lots");
  await operator.untilMetric("config_valid", 0);
  expect(operator.logs.find(({ level }) => level === "error").problem).toMatch(/config\.yaml:3.*maxSize/);
  config(10);
  await operator.untilMetric("current_target_nodes", 6);
});

it("writes from the leader alone, and hands over on SIGTERM", async () => {
  const stage = await aStage({ pods: 0 });
  const leader = stage.start([...QUICK, "--leader-elect"]);
  await leader.untilLogged("Leading");
  const standby = await watching(stage, [...QUICK, "--leader-elect"]);
  stage.addPods(1, { cpu: 3 });
  await leader.untilLogged(COMMITTED);
  await leader.stop();
  stage.addPods(2, { cpu: 3 });
  await standby.untilMetric("current_target_nodes", 5);
  expect([standby.logged(COMMITTED).length, writesTo(stage.gitlab).length]).toEqual([1, 2]);
});

it("drains the last node and lowers the count only when scale-down is on", async () => {
  const stage = await aStage({ pods: 0 });
  stage.kube.remove("Pod", "database-2", "default");
  stage.kube.apply(rawPod({ name: "small", owner: "small", cpu: 0, nodeName: "worker-2" }));
  const config = (enabled) =>
    stage.write(
      "config.json",
      JSON.stringify({
        scaleDown: { enabled, unneededTime: "0" },
        pools: [{ name: "w", nodeIndex: { namePattern: "-(\\d+)$" } }],
      }),
    );
  const operator = stage.start([...QUICK, "--status-configmap=", `--config=${config(false)}`]);
  await operator.untilMetric("scale_down_potential_nodes", 1);
  expect(stage.kube.requests.filter(({ verb }) => verb !== "list" && verb !== "watch")).toEqual([]);

  config(true);
  await operator.untilMetric("scale_down_commits_total", 1);
  expect([
    stage.count(),
    stage.kube.get("Node", "worker-2").spec.unschedulable,
    stage.kube.get("Pod", "small", "default"),
  ]).toEqual([2, true, undefined]);
  await operator.until("the node's event", () => eventsOn(stage.kube, "worker-2").length > 0);
});
