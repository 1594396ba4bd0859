import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { Installation } from "./installation.js";

// With no resync due, only the read before the write can show the person's commit.
function anInstallation(scaleDown = {}) {
  return new Installation({ flags: ["--check-interval=1h"], scaleDown });
}

describe.each([
  { git: "is as it was last read", hasChanged: false },
  { git: "has changed since it was last read", hasChanged: true },
])("when Git $git", ({ hasChanged }) => {
  const verb = hasChanged ? "is not" : "is";

  it(`a node that is due ${verb} cordoned`, async () => {
    const site = anInstallation();
    await site.pass(29 * SECOND);
    if (hasChanged) site.pushCount(5);
    await site.pass(2 * SECOND);
    expect(site.cordons()).toEqual(hasChanged ? [] : [true]);
  });

  it(`a node whose drain ran out of time ${verb} uncordoned`, async () => {
    const site = anInstallation();
    site.kube.allowsEviction = () => false;
    await site.until(() => site.isCordoned());
    await site.pass(MINUTE - SECOND);
    if (hasChanged) site.pushCount(2);
    await site.pass(10 * SECOND);
    expect(site.cordons()).toEqual(hasChanged ? [true] : [true, false]);
  });

  it(`a removed node that a person uncordoned ${verb} cordoned again`, async () => {
    const site = anInstallation();
    await site.until(() => site.count() === 2);
    await site.pass(2 * SECOND);
    if (hasChanged) {
      site.pushCount(3);
      site.endApplies();
    }
    site.setCordoned("worker-2", false);
    await site.pass(SECOND);
    expect(site.cordons().filter(Boolean)).toHaveLength(hasChanged ? 1 : 2);
  });

  it(`a removed node that falls silent ${verb} deleted`, async () => {
    const site = anInstallation({ deleteNodes: true });
    await site.until(() => site.count() === 2);
    site.endApplies();
    await site.pass(2 * SECOND);
    if (hasChanged) site.pushCount(3);
    site.report("worker-2", "Unknown");
    await site.pass(SECOND);
    expect(site.kube.list("Node")).toHaveLength(hasChanged ? 3 : 2);
  });

  it(`a pending pod ${verb} ordered for`, async () => {
    const site = anInstallation({ enabled: false });
    await site.pass(SECOND);
    if (hasChanged) site.pushCount(4);
    site.addPod("large", undefined, { cpu: 4 });
    await site.pass(SECOND);
    const writes = site.gitlab.requests.filter(({ method }) => method !== "GET");
    expect([site.count(), writes.length]).toEqual([4, hasChanged ? 0 : 1]);
  });
});

describe("the read before a cordon", () => {
  it("holds the cordon back if it fails", async () => {
    const site = anInstallation();
    await site.pass(29 * SECOND);
    site.gitlab.intercept = () => Promise.reject(new Error("no route"));
    await site.pass(10 * SECOND);
    expect(site.cordons()).toEqual([]);
  });

  it("is followed by a new look at the cluster if it was slow", async () => {
    const site = anInstallation();
    await site.pass(29 * SECOND);
    site.gitlab.intercept = async (_, proceed) => {
      site.gitlab.intercept = undefined;
      await new Promise((resolve) => setTimeout(resolve, 2 * SECOND));
      site.addPod("bare", "worker-2", { owner: undefined });
      return proceed();
    };
    await site.pass(10 * SECOND);
    expect([site.podsOn("worker-2"), site.cordons()]).toEqual([["small", "bare"], []]);
  });
});
