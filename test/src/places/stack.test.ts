// One job applies everything in a stack: other pools, and whatever a person has committed.
import { describe, expect, it } from "vitest";
import { HOUR } from "../../planner/builders.js";
import { MERGE_REQUEST } from "../safety/installation.js";
import { Site } from "./site.js";

const REFUSAL = { log: "terrascaler guard: refused: it replaces 3 workers\n" };

describe.each(["failed", "canceled"])("the apply of a person's commit that is %s", (status) => {
  async function pending(options) {
    const site = new Site(options);
    site.pushWithApply({ "image.tf": "# new" }, status);
    site.pend();
    await site.settle();
    return site;
  }

  it("holds a direct commit, loudly, until an apply passes", async () => {
    const site = await pending();
    await site.restart();
    await site.settle(100 * HOUR);
    expect(site.count()).toBe(3);
    expect(site.logged("Commits are held")[0]).toMatchObject({ level: "error" });
    expect(site.events()).toContainEqual(expect.stringMatching(/held: the apply of a person's commit/));
    site.pushWithApply({ "image.tf": "# old" }, "success");
    await site.settle();
    expect(site.count()).toBe(4);
  });

  it("holds a lowering too", async () => {
    const site = new Site({ busy: 2, isScaleDownOn: true });
    site.pushWithApply({ "image.tf": "# new" }, status);
    await site.settle();
    await site.settle();
    expect([site.count(), site.cordons()]).toEqual([3, []]);
  });

  it("is warned of in a merge request", async () => {
    const site = await pending({ flags: [MERGE_REQUEST] });
    expect(site.count()).toBe(4);
    expect(site.gitlab.mergeRequests[0].description).toMatch(/Warning:\n- the apply of a person's commit/);
  });

  it.each([
    { flags: ["--pipeline-guard"], count: 4 },
    { flags: ["--on-unapplied-change=proceed"], count: 4 },
    { flags: ["--pipeline-guard", "--on-unapplied-change=hold"], count: 3 },
  ])("leaves a count of $count with $flags", async ({ flags, count }) => {
    expect((await pending({ flags })).count()).toBe(count);
  });
});

describe("two pools that one job applies", () => {
  /** The first pool has been raised from 0 to 3, and its apply has failed. */
  async function failedRaise({ job, ...options }) {
    const pool = (name, priority) => ({
      ...{ name, priority, file: "pools.tfvars", attribute: name, nodeSelector: { pool: name } },
      ...{ template: { cpu: "4", memory: "16Gi" }, nodeIndex: { namePattern: "-(\\d+)$" } },
    });
    const site = new Site({
      workers: 0,
      files: { "pools.tfvars": "a = 0\nb = 0\n" },
      config: { expanders: ["priority"], pools: [pool("a", 2), pool("b", 1)] },
      ...options,
    });
    site.pend(3);
    await site.settle();
    site.setApply(site.lastPipeline, "failed", job);
    await site.settle();
    await site.settle();
    return site;
  }
  const counts = (site) => site.gitlab.file("pools.tfvars");

  it("take back the failed raise in the commit that raises the other pool", async () => {
    const site = await failedRaise({ isScaleDownOn: true });
    expect(counts(site)).toBe("a = 0\nb = 3\n");
    expect(site.gitlab.file("pools.tfvars", site.gitlab.commits()[1].sha)).toBe("a = 3\nb = 0\n");
  });

  it("say that both may come, with scale-down off", async () => {
    const site = await failedRaise({});
    expect(counts(site)).toBe("a = 3\nb = 3\n");
    expect(site.gitlab.commits()[0].message.replace(/\s+/g, " ")).toMatch(/the nodes of both pools may come/);
  });

  it("both stall, with its reason, when the guard refuses", async () => {
    const site = await failedRaise({ job: REFUSAL, flags: ["--pipeline-guard"] });
    expect(counts(site)).toBe("a = 3\nb = 0\n");
    expect(site.logged("Pool is stalled")[0].reason).toMatch(/refused its plan: it replaces 3 workers/);
  });
});
