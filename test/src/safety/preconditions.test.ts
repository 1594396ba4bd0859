import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { Installation } from "./installation.js";

/** Makes a change in the instant before the operator's first such request arrives, and runs until then. */
async function race(site, isRequest, change) {
  let hasHappened = false;
  site.intercept = (request, proceed) => {
    if (!hasHappened && isRequest(request)) {
      hasHappened = true;
      change();
    }
    return proceed();
  };
  await site.until(() => hasHappened);
}

describe("an object that changes just before the operator's write", () => {
  it("is not evicted if it is a new pod of the same name on another node", async () => {
    const site = new Installation();
    await race(
      site,
      ({ resource }) => resource === "pods/eviction",
      () => {
        site.removePod("small");
        site.addPod("small", "worker-0");
      },
    );
    await site.pass(10 * SECOND);
    expect([site.podsOn("worker-0"), site.count()]).toEqual([["database-0", "small"], 2]);
    expect(site.logs.filter(({ level }) => level === "warn")).toEqual([]);
  });

  it("keeps the cordon that a person has just set", async () => {
    const site = new Installation();
    site.kube.allowsEviction = () => false;
    await race(
      site,
      ({ body }) => body?.spec?.unschedulable,
      () => site.setCordoned("worker-2", true),
    );
    await site.pass(2 * MINUTE);
    expect([site.phase(), site.isCordoned()]).toEqual(["failed", true]);
  });

  it.each([
    { node: "has reported again", change: (site) => site.report("worker-2", "True") },
    {
      node: "is a new one of the same name",
      change(site) {
        site.kube.remove("Node", "worker-2");
        site.addNode("worker-2", { createdAt: Date.now() });
      },
    },
  ])("is not deleted if it is a node that $node", async ({ change }) => {
    const site = new Installation({ scaleDown: { deleteNodes: true } });
    await site.until(() => site.count() === 2);
    site.endApplies();
    site.report("worker-2", "Unknown");
    await race(
      site,
      ({ verb }) => verb === "delete",
      () => change(site),
    );
    await site.pass(5 * SECOND);
    expect(site.kube.list("Node")).toHaveLength(3);
  });
});
