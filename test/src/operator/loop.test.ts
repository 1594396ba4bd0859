import { describe, expect, it, onTestFinished, vi } from "vitest";
import { slimPod } from "../../../informers/index.js";
import { Trigger } from "../../../src/operator/trigger.js";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { Rig } from "../rig.js";
import { save } from "../settings/support.js";

const wait = vi.advanceTimersByTimeAsync;

describe("the trigger", () => {
  function aTrigger(runMs = 0) {
    vi.useFakeTimers({ now: 0 });
    onTestFinished(() => void vi.useRealTimers());
    const starts = [];
    const run = () => new Promise((resolve) => setTimeout(resolve, runMs, starts.push(Date.now())));
    return { starts, trigger: new Trigger(run, { debounceMs: 500, debounceMaxMs: 10_000 }) };
  }

  it.each([
    { why: "waits for quiet", wakes: 5, starts: [900] },
    { why: "is not starved by steady churn", wakes: 250, starts: [10_000, 20_000, 25_400] },
  ])("$why", async ({ wakes, starts: expected }) => {
    const { trigger, starts } = aTrigger();
    for (let wake = 0; wake < wakes; wake++) {
      trigger.soon();
      await wait(100);
    }
    await wait(MINUTE);
    expect(starts).toEqual(expected);
  });

  it("is idle at the end of a run, although another follows", async () => {
    const { trigger } = aTrigger(1000);
    trigger.now();
    const idleAt = trigger.idle().then(() => Date.now());
    trigger.now();
    await wait(MINUTE);
    expect(await idleAt).toBe(1000);
  });

  it("runs once more, afterwards, for all that came during a run", async () => {
    const { trigger, starts } = aTrigger(5000);
    trigger.now();
    for (let wake = 0; wake < 4; wake++) {
      trigger.soon();
      await wait(1000);
    }
    await wait(MINUTE);
    expect(starts).toEqual([0, 5000]);
  });
});

async function running(rig) {
  const operator = rig.start();
  operator.loop.start();
  operator.onChange({ kind: "synced" });
  await wait(SECOND);
  return operator;
}

const checks = (rig) => rig.logs.filter(({ message }) => message === "Checked").length;

it("runs no check for churn that cannot change the plan", async () => {
  const rig = new Rig(["--check-interval=1h"]);
  const operator = await running(rig);
  for (let index = 0; index < 100; index++) {
    const pod = (options) =>
      slimPod(
        rawPod({ createdAt: Date.now(), metadata: { uid: `${index}` }, unschedulable: false, ...options }),
      );
    const [created, bound] = [pod({}), pod({ nodeName: "node-0" })];
    for (const change of [{ after: created }, { before: created, after: bound }, { before: bound }])
      operator.onChange({ kind: "pod", ...change });
    await wait(SECOND);
  }
  expect(checks(rig)).toBe(1);
});

describe("a pod that changes on the node that would be removed next", () => {
  const change = { kind: "pod", after: slimPod(rawPod({ nodeName: "node-2" })) };
  const aRig = () => {
    const config =
      "scaleDown: { enabled: true }\npools: [{ name: w, nodeIndex: { namePattern: '-(\\d+)$' } }]";
    const rig = new Rig(["--check-interval=1h", `--config=${save("config.yaml", config)}`]);
    // Scale-down looks at no node unless it can see these two kinds.
    for (const kind of ["PersistentVolumeClaim", "PodDisruptionBudget"])
      rig.workers.push({ kind, metadata: { name: "unused" } });
    return rig;
  };

  it("causes a check once the loop has rested for 20 times as long as the last one took", async () => {
    const rig = aRig();
    rig.gitlab.intercept = async ({ path }, proceed) => {
      if (path.includes("/files/")) await new Promise((resolve) => setTimeout(resolve, 500));
      return proceed();
    };
    (await running(rig)).onChange(change);
    await wait(8 * SECOND);
    expect(checks(rig)).toBe(1);
    await wait(2 * SECOND);
    expect(checks(rig)).toBe(2);
  });

  it("does not put off the order for a pending pod", async () => {
    const rig = aRig();
    const operator = await running(rig);
    rig.pend(1);
    operator.onChange({ kind: "pod", after: slimPod(rig.objects[0]) });
    for (let elapsedMs = 0; elapsedMs < 600; elapsedMs += 100) {
      operator.onChange(change);
      await wait(100);
    }
    expect(rig.count()).toBe(4);
  });
});

it("sends nothing until Retry-After has passed, however many events come", async () => {
  const rig = new Rig();
  rig.gitlab.intercept = () => ({ status: 429, headers: { "retry-after": "90" }, body: "Retry later" });
  rig.pend(1);
  const operator = await running(rig);
  rig.gitlab.intercept = undefined;
  for (let second = 0; second < 88; second++) {
    operator.onChange({ kind: "node" });
    await wait(SECOND);
  }
  expect(rig.gitlab.requests).toHaveLength(1);
  await wait(5 * SECOND);
  expect(rig.count()).toBe(4);
});

it("does not write when the lease is lost between the read and the write", async () => {
  const rig = new Rig(["--gitlab-merge-request"]);
  rig.pend(1);
  rig.gitlab.intercept = ({ path }, proceed) => {
    if (path.includes("/branches/")) rig.isLeader = false;
    return proceed();
  };
  await running(rig);
  await wait(5 * MINUTE);
  expect([
    rig.isLeader,
    rig.gitlab.requests.filter(({ method }) => method !== "GET"),
    rig.kubeWrites,
  ]).toEqual([false, [], []]);
});

it.each([
  { why: "GitLab fails", intercept: () => json(500, {}) },
  { why: "GitLab hangs", intercept: () => new Promise(() => {}) },
])("is not stuck when $why", async ({ intercept }) => {
  const rig = new Rig();
  rig.gitlab.intercept = intercept;
  const operator = await running(rig);
  await wait(30 * MINUTE);
  expect([operator.isStuck(), checks(rig)]).toEqual([false, 0]);
});

it("is stuck when its timers stop", async () => {
  const operator = await running(new Rig());
  await operator.loop.stop();
  await wait(7 * MINUTE);
  expect(operator.isStuck()).toBe(true);
});

it("writes each pod's event once, at a bounded rate, with every workload early", async () => {
  const rig = new Rig();
  rig.pend(300, { cpu: 6 });
  rig.objects.push(rawPod({ name: "last", cpu: 7 }));
  await running(rig);
  const names = () => rig.kubeWrites.map(({ body }) => body.involvedObject.name);
  expect(names().length).toBeLessThanOrEqual(55);
  expect(names()).toContain("last");
  await wait(10 * MINUTE);
  expect([names().length, new Set(names()).size]).toEqual([301, 301]);
});
