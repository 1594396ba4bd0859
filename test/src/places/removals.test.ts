import { describe, expect, it, vi } from "vitest";
import { KubeApiError } from "../../../informers/client/errors.js";
import { HOUR, MINUTE, SECOND } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { Site } from "./site.js";

/** `worker-2` is idle. */
const shrinking = (options = {}) => new Site({ busy: 2, isScaleDownOn: true, ...options });

describe("a drained node stays cordoned", () => {
  it.each([3 * MINUTE, 64 * HOUR, 40 * 24 * HOUR])(
    "until the raise is applied, after a manual job has waited %i ms",
    async (waitMs) => {
      const site = shrinking();
      const lowering = await site.lowered("manual");
      await site.restart();
      await site.settle(waitMs);
      site.pend();
      await site.until(() => site.count() === 3);
      const raise = site.lastPipeline;
      site.setApply(raise, "manual");
      await site.settle(waitMs);
      site.setApply(lowering, "running");
      await site.settle();
      site.setApply(lowering, "success");
      await site.settle();
      expect([site.count(), site.cordons()]).toEqual([3, [true]]);
    },
  );

  it.each([-10 * SECOND, 0, 10 * SECOND, -10 * MINUTE])(
    "while a reverted lowering is applied, with GitLab's clock %i ms ahead",
    async (skewMs) => {
      const site = shrinking();
      const onGitLabsClock = (act) => {
        vi.setSystemTime(Date.now() + skewMs);
        const result = act();
        vi.setSystemTime(Date.now() - skewMs);
        return result;
      };
      site.gitlab.intercept = (_, proceed) => onGitLabsClock(proceed);
      await site.until(() => site.count() === 2);
      onGitLabsClock(() => site.pushWithApply({ "main.tf": mainTf(3) }, "pending"));
      await site.settle();
      await site.settle(HOUR);
      expect(site.cordons()).toEqual([true]);
    },
  );

  it("while its lowering can still run, though a revert has overtaken it", async () => {
    const site = shrinking();
    const lowering = await site.lowered("pending");
    site.pushWithApply({ "main.tf": mainTf(3) }, "success");
    await site.settle();
    await site.settle(2 * HOUR);
    expect(site.cordons()).toEqual([true]);
    site.setApply(lowering, "canceled");
    await site.until(() => !site.isCordoned());
  });

  it("but not for a manual job that a later apply has overtaken", async () => {
    const site = shrinking();
    await site.lowered("manual");
    site.pushWithApply({ "main.tf": mainTf(3) }, "success");
    await site.settle();
    expect(site.cordons()).toEqual([true, false]);
  });
});

describe("a doomed node is cordoned and drained", () => {
  it("again, when a reboot tool has let a pod onto it", async () => {
    const site = shrinking();
    await site.lowered("pending");
    site.setCordoned("worker-2", false);
    site.addBigPod("worker-2");
    await site.settle();
    expect([site.isCordoned(), site.podsOn("worker-2")]).toEqual([true, []]);
  });

  it("when an older apply has made it again, and a person has raised the count", async () => {
    const site = shrinking();
    await site.lowered("pending");
    site.destroy(2);
    await site.settle();
    site.pushWithApply({ "main.tf": mainTf(3) }, "pending");
    site.join(2);
    site.addBigPod("worker-2");
    await site.settle();
    expect([site.isCordoned(), site.podsOn("worker-2")]).toEqual([true, []]);
  });

  it.each(["pending", "manual"])("at once, when a person's lowering is %s", async (status) => {
    const site = shrinking({ busy: 3 });
    site.pushWithApply({ "main.tf": mainTf(2) }, status);
    await site.pass(10 * SECOND);
    expect([site.isCordoned(), site.podsOn("worker-2")]).toEqual([true, []]);
  });
});

it("keeps the Node of a partitioned machine whose lowering was cancelled and reverted", async () => {
  const site = shrinking({ scaleDown: { deleteNodes: true } });
  await site.lowered("canceled");
  site.report("worker-2", "Unknown");
  await site.settle();
  site.pushWithApply({ "main.tf": mainTf(3) }, "success");
  await site.settle(25 * MINUTE);
  expect(site.kube.get("Node", "worker-2")).toBeDefined();
});

it("orders when the right to patch nodes is lost in a drain, and says how to free them", async () => {
  const site = shrinking();
  site.addPod("small", "worker-2");
  site.removePod("big-0");
  site.addPod("half", "worker-0", { cpu: 2 });
  site.kube.allowsEviction = () => false;
  await site.until(() => site.phase() === "draining");
  site.kube.forbid("nodes", ["patch"]);
  await site.restart({ scaleDown: { enabled: false } });
  site.pend(2);
  await site.settle();
  expect([site.count(), site.logged("Check failed")]).toEqual([5, []]);
  expect(site.logged("A step of scale-down failed")).toMatchObject([
    { level: "warn", cure: expect.stringContaining("kubectl uncordon worker-2") },
  ]);
});

it("orders in place of a drained node only when giving it back keeps failing", async () => {
  const site = shrinking();
  site.addPod("small", "worker-2");
  site.removePod("big-0");
  site.addPod("half", "worker-0", { cpu: 2 });
  site.kube.allowsEviction = () => false;
  await site.until(() => site.phase() === "draining");
  site.intercept = (request, proceed) =>
    request.method === "PATCH" ? Promise.reject(new KubeApiError("unavailable", { status: 503 })) : proceed();
  site.pend(2);
  await site.settle();
  expect(site.count()).toBe(3);
  await site.until(() => site.count() > 3);
});

describe("pods that need a drained node", () => {
  async function needed(status, pipelineGuard) {
    const site = shrinking({ pool: { pipelineGuard } });
    await site.lowered(status);
    site.pend();
    await site.settle();
    return site;
  }

  it.each(["failed", "manual"])(
    "get it back at once with the guard, when its lowering is %s",
    async (status) => {
      const site = await needed(status, true);
      expect([site.count(), site.isCordoned()]).toEqual([3, false]);
    },
  );

  it.each(["failed", "manual"])(
    "get it back without the guard once the raise is applied, when its lowering is %s",
    async (status) => {
      const site = await needed(status, false);
      expect([site.count(), site.isCordoned()]).toEqual([3, true]);
      site.endApplies();
      await site.settle();
      expect([site.count(), site.isCordoned()]).toEqual([3, false]);
    },
  );

  it("wait, even with the guard, while its lowering runs", async () => {
    const site = await needed("running", true);
    expect([site.count(), site.isCordoned()]).toEqual([2, true]);
  });
});
