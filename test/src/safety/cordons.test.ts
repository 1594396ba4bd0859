import { describe, expect, it } from "vitest";
import { SECOND } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { Installation, MERGE_REQUEST } from "./installation.js";

/** Each begins with a node that has just been marked as draining, and has the operator give it back. */
const ENDINGS = [
  { ending: "the drain runs out of time", refusesEvictions: true },
  {
    ending: "scale-down is switched off",
    refusesEvictions: true,
    act: (site) => site.restart({ scaleDown: { enabled: false } }),
  },
  {
    ending: "GitLab refuses the commit",
    act(site) {
      site.gitlab.intercept = ({ method }, proceed) =>
        method === "GET" ? proceed() : json(403, { message: "403 Forbidden" });
    },
  },
  {
    ending: "a person closes the merge request",
    flags: [MERGE_REQUEST],
    async act(site) {
      await site.until(() => site.count() === 2);
      site.gitlab.closeMergeRequest(1);
    },
  },
  {
    ending: "the count is raised again",
    async act(site) {
      await site.until(() => site.count() === 2);
      site.endApplies("failed");
      await site.pass(20 * SECOND);
      site.pushCount(3);
      site.endApplies();
    },
  },
];

describe.each([
  { cordon: "a person's cordon stays", isPersons: true },
  { cordon: "our cordon is lifted", isPersons: false },
])("$cordon", ({ isPersons }) => {
  it.each(ENDINGS)("when $ending", async ({ flags, refusesEvictions, act }) => {
    const site = new Installation({ flags });
    site.kube.allowsEviction = () => !refusesEvictions;
    site.setCordoned("worker-2", isPersons);
    await site.until(() => site.phase() === "draining");
    await act?.(site);
    await site.until(() => !["draining", "writing"].includes(site.phase()));
    expect([site.count(), site.isCordoned()]).toEqual([3, isPersons]);
  });
});
