import { describe, expect, it } from "vitest";
import { SECOND } from "../../planner/builders.js";
import { Installation, MERGE_REQUEST } from "./installation.js";

const RARE_RESYNC = ["--check-interval=1h"];
const checksOf = (site) => site.logs.filter(({ message }) => message === "Checked");
const pend = (site) => site.addPod("large", undefined, { cpu: 4 });

describe("a check", () => {
  it("decides nothing on a cache that lost its sync while Git was read", async () => {
    const site = new Installation();
    pend(site);
    site.gitlab.intercept = (_, proceed) => {
      site.isSynced = false;
      return proceed();
    };
    await site.pass(2 * SECOND);
    expect([site.count(), checksOf(site)]).toEqual([3, []]);
  });

  it("reads Git afresh for a cordon that comes with harmless steps", async () => {
    const site = new Installation({ flags: RARE_RESYNC });
    await site.pass(29 * SECOND);
    site.pushCount(5);
    await site.pass(SECOND - 100);
    site.removePod("database-1");
    await site.pass(2 * SECOND);
    expect(site.cordons()).toEqual([]);
  });

  it.each([
    { when: "it has nothing to write", isLeader: true, change: () => {} },
    { when: "it may not write", isLeader: false, change: pend },
  ])("does not ask GitLab when $when", async ({ isLeader, change }) => {
    const site = new Installation({ flags: RARE_RESYNC });
    site.isLeader = isLeader;
    await site.pass(2 * SECOND);
    const [requests, checks] = [site.gitlab.requests.length, checksOf(site).length];
    change(site);
    await site.pass(2 * SECOND);
    expect([site.gitlab.requests.length, checksOf(site).length]).toEqual([requests, checks + 1]);
  });

  it.each([
    { isLeader: true, outcomes: ["committed", "nothing"] },
    { isLeader: false, outcomes: ["observed"] },
  ])(
    "for a pending pod is followed by another only if it wrote: $outcomes",
    async ({ isLeader, outcomes }) => {
      const site = new Installation({ flags: RARE_RESYNC, scaleDown: { enabled: false } });
      site.isLeader = isLeader;
      await site.pass(2 * SECOND);
      site.logs.length = 0;
      pend(site);
      await site.pass(3 * SECOND);
      expect(checksOf(site)).toMatchObject(outcomes.map((outcome) => ({ outcome, durationMs: 0 })));
    },
  );

  it("does not hurry to try again a lower count whose node cannot be marked", async () => {
    const site = new Installation({ flags: RARE_RESYNC });
    await site.until(() => site.isCordoned());
    site.kube.forbid("nodes", ["patch"]);
    await site.pass(5 * SECOND);
    const checks = checksOf(site).length;
    await site.pass(3 * SECOND);
    expect(checksOf(site)).toHaveLength(checks + 1);
  });

  it("goes on with scale-down while an order waits for its review", async () => {
    const site = new Installation({ flags: [MERGE_REQUEST] });
    await site.until(() => site.phase() === "unneeded");
    pend(site);
    await site.pass(2 * SECOND);
    expect([site.count(), site.phase()]).toEqual([4, undefined]);
  });
});

it("orders in place of a drained node only once its uncordon has failed for two minutes", async () => {
  const site = new Installation({ flags: ["--check-interval=20s"], scaleDown: { drainTimeout: "1h" } });
  site.kube.allowsEviction = () => false;
  await site.until(() => site.isCordoned());
  site.intercept = ({ verb }, proceed) =>
    verb === "patch" ? Promise.reject(new Error("no route")) : proceed();
  site.addPod("large", undefined, { cpu: 3 });
  await site.pass(119 * SECOND);
  expect(site.count()).toBe(3);
  await site.pass(25 * SECOND);
  expect(site.count()).toBe(4);
});
