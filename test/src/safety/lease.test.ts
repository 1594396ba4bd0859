import { describe, expect, it } from "vitest";
import { SECOND } from "../../planner/builders.js";
import { Installation, MERGE_REQUEST, MODES } from "./installation.js";

// A note only explains a closing that has happened, and the others change nothing in the cluster.
const HARMLESS = /\/(notes|events|configmaps)\b/;

/** Loses the lease with the answer to that many requests. Returns the writes that are sent after that. */
function loseLeaseAfter(site, requests) {
  const lateWrites = [];
  let answers = 0;
  site.intercept = site.gitlab.intercept = async ({ method, path }, proceed) => {
    if (!site.isLeader && method !== "GET" && !HARMLESS.test(path)) lateWrites.push(`${method} ${path}`);
    const answer = await proceed();
    if (++answers === requests) site.isLeader = false;
    return answer;
  };
  return lateWrites;
}

const pend = (site, name) => site.addPod(name, undefined, { cpu: 4 });

async function withRequest() {
  const site = new Installation({
    flags: [MERGE_REQUEST, "--scale-up-cooldown=0s"],
    scaleDown: { enabled: false },
  });
  pend(site, "first");
  await site.pass(2 * SECOND);
  return site;
}

/** Each `prepare` leaves the operator about to do the work, which is done within two seconds. */
const WORK = [
  ...MODES.flatMap(({ mode, flags }) => [
    {
      work: `an order's ${mode}`,
      async prepare() {
        const site = new Installation({ flags, scaleDown: { enabled: false } });
        await site.pass(SECOND);
        pend(site, "first");
        return site;
      },
      isDone: (site) => site.count() === 4,
    },
    {
      work: `a drain and its ${mode}`,
      async prepare() {
        const site = new Installation({ flags });
        await site.pass(29.5 * SECOND);
        return site;
      },
      isDone: (site) => site.count() === 2,
    },
  ]),
  {
    work: "the update of a merge request",
    async prepare() {
      const site = await withRequest();
      pend(site, "second");
      return site;
    },
    isDone: (site) => site.count() === 5,
  },
  {
    work: "the withdrawal of a merge request",
    async prepare() {
      const site = await withRequest();
      site.removePod("first");
      return site;
    },
    isDone: (site) => site.gitlab.branches.length === 1,
  },
  {
    work: "a commit in place of a merge request",
    async prepare() {
      const site = await withRequest();
      await site.restart({ flags: [] });
      return site;
    },
    isDone: (site) => site.gitlab.commits().length === 2 && site.gitlab.branches.length === 1,
  },
];

describe("a replica that loses the lease", () => {
  it.each(WORK)(
    "sends no further write, at whichever request of $work that happens",
    async ({ prepare, isDone }) => {
      for (let requests = 1; requests < 100; requests++) {
        const site = await prepare();
        const lateWrites = loseLeaseAfter(site, requests);
        await site.pass(2 * SECOND);
        expect(lateWrites, `after request ${requests}`).toEqual([]);
        await site.restart();
        if (isDone(site)) return;
      }
      expect.unreachable("The work was never done");
    },
  );

  it("stops between the evictions of one node", async () => {
    const site = new Installation();
    for (let index = 0; index < 11; index++) site.addPod(`web-${index}`, "worker-2");
    site.intercept = async (request, proceed) => {
      const answer = await proceed();
      if (request.resource === "pods/eviction") site.isLeader = false;
      return answer;
    };
    await site.until(() => !site.isLeader);
    await site.pass(10 * SECOND);
    // Five were under way together.
    expect(site.evictions()).toHaveLength(5);
  });
});

// A rival leads 15 s after it saw the last renewal, and the 5 s before that are for a write under way.
describe("a lease whose last renewal is answered 4 s late", () => {
  it.each([
    { seconds: 9, count: 4 },
    { seconds: 10, count: 3 },
  ])(
    "leaves the count at $count for a pod that comes $seconds s after it was sent",
    async ({ seconds, count }) => {
      const site = new Installation({ hasLease: true, scaleDown: { enabled: false } });
      await site.pass(5 * SECOND);
      let sentAt;
      site.intercept = async ({ resource }, proceed) => {
        if (resource !== "leases") return proceed();
        if (sentAt) throw new Error("no route");
        sentAt = Date.now();
        const answer = proceed();
        await new Promise((resolve) => setTimeout(resolve, 4 * SECOND));
        return answer;
      };
      await site.until(() => sentAt);
      await site.pass(sentAt + seconds * SECOND - Date.now());
      pend(site, "first");
      await site.pass(3 * SECOND);
      expect(site.count()).toBe(count);
    },
  );
});
