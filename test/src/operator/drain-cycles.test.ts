import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { Installation } from "../safety/installation.js";

const EXCLUSION = "node.kubernetes.io/exclude-from-external-load-balancers";
const QUIET = ["--check-interval=10m"];

const drainsOf = (site) => site.cordons().filter(Boolean).length;
const warningsOf = (site) => site.logs.filter(({ level }) => level === "warn");

/** `small` cannot be evicted from `worker-2`. */
function blocked() {
  const site = new Installation({ flags: QUIET, scaleDown: { delayAfterFailure: "3m" } });
  site.kube.allowsEviction = () => false;
  return site;
}

describe("a drain that keeps failing", () => {
  it("is tried after 3, 12 and 48 minutes, also across a restart, and is warned of once", async () => {
    const site = blocked();
    await site.pass(10 * MINUTE);
    expect(drainsOf(site)).toBe(2);
    await site.restart();
    await site.pass(55 * MINUTE);
    expect(drainsOf(site)).toBe(3);
    await site.pass(5 * MINUTE);
    expect(drainsOf(site)).toBe(4);
    expect(warningsOf(site)).toMatchObject([
      { reason: "the drain did not finish in 1m: pod default/small is still on node worker-2" },
    ]);
  });

  it("is still counted after the node was needed in between", async () => {
    const site = blocked();
    await site.until(() => site.phase() === "failed");
    await site.until(() => site.phase() === "unneeded");
    site.addPod("large", "worker-2", { cpu: 3 });
    await site.pass(10 * SECOND);
    expect(site.kube.get("Node", "worker-2").spec.taints).toEqual([]);
    site.removePod("large");
    await site.pass(10 * MINUTE);
    expect(drainsOf(site)).toBe(2);
  });

  it("is tried again soon once the pod that blocked it has gone", async () => {
    const site = blocked();
    await site.pass(25 * MINUTE);
    site.removePod("small");
    await site.pass(MINUTE);
    expect(site.count()).toBe(2);
  });
});

describe("load balancers", () => {
  const labelOn = (site) => site.kube.get("Node", "worker-2").metadata.labels[EXCLUSION];

  it.each([
    { whose: "our label", before: undefined, during: "terrascaler" },
    { whose: "a person's label", before: "", during: "" },
  ])(
    "lose the node by $whose from the cordon on, and it is given back as it was",
    async ({ before, during }) => {
      const site = blocked();
      if (before !== undefined) site.addNode("worker-2", { labels: { [EXCLUSION]: before } });
      await site.until(() => site.phase() === "unneeded");
      expect(labelOn(site)).toBe(before);
      await site.until(() => site.isCordoned());
      expect(labelOn(site)).toBe(during);
      await site.until(() => !site.isCordoned());
      expect(labelOn(site)).toBe(before);
    },
  );

  it("do not get the node back while its count is lowered", async () => {
    const site = new Installation();
    await site.until(() => site.count() === 2);
    expect(labelOn(site)).toBe("terrascaler");
  });

  it.each([true, false])("get back a node whose mark a person took off (scale-down: %s)", async (enabled) => {
    const site = new Installation({ scaleDown: { enabled } });
    site.addNode("worker-1", { labels: { [EXCLUSION]: "terrascaler" } });
    await site.pass(10 * SECOND);
    expect(site.kube.get("Node", "worker-1").metadata.labels).not.toHaveProperty([EXCLUSION]);
  });
});
