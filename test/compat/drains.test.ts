import { describe, expect, it } from "vitest";
import { mainTf, type Stage } from "../sandbox/stage.js";
import { RELEASES, since } from "./releases.js";
import { afterRelease } from "./replay.js";
import { withConfig } from "./stages.js";

function removalOn(stage: Stage, name = "worker-2") {
  const { metadata, spec } = stage.kube.get("Node", name)!;
  const mark = metadata.annotations?.["terrascaler.io/scale-down"];
  return {
    phase: mark && JSON.parse(mark).phase,
    isCordoned: spec.unschedulable === true,
    count: stage.count(),
  };
}

describe.each(RELEASES)("a node that release %s marked", (release) => {
  it("as unneeded is drained ten minutes after that mark, and no sooner", () =>
    afterRelease(release, "node-unneeded", async ({ stage, checkAfter }) => {
      stage.kube.allowsEviction = () => false;
      await checkAfter(9);
      expect(removalOn(stage)).toEqual({ phase: "unneeded", isCordoned: false, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "draining", isCordoned: true, count: 3 });
    }));

  it("as draining is emptied, and the count is lowered", () =>
    afterRelease(release, "node-draining", async ({ stage, checkAfter }) => {
      expect((await checkAfter(1)).evictedPods).toEqual(["small"]);
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 2 });
    }));

  it("as draining is uncordoned when the time that began with that mark runs out", () =>
    afterRelease(release, "node-draining", async ({ stage, checkAfter }) => {
      stage.kube.allowsEviction = () => false;
      await checkAfter(11);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));

  it("as failed is tried again only after the delay", () =>
    afterRelease(release, "node-failed", async ({ stage, checkAfter }) => {
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "unneeded", isCordoned: false, count: 3 });
    }));

  it("as writing stays cordoned through a failed pipeline, until a higher count is applied", () =>
    afterRelease(release, "node-writing", async ({ stage, checkAfter }) => {
      const { gitlab } = stage;
      const jobs = (status) => ({ status, jobs: [{ name: "apply", status }] });
      gitlab.addPipeline({ sha: gitlab.commits()[0].sha, ...jobs("failed") });
      await checkAfter(60);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 2 });

      const { sha } = gitlab.push({ files: { "main.tf": mainTf(3) }, message: "Keep the worker" });
      gitlab.addPipeline({ sha, ...jobs("success") });
      await checkAfter(1);
      expect(removalOn(stage)).toMatchObject({ isCordoned: false, count: 3 });
    }));

  it("as writing is followed until it is gone", () =>
    afterRelease(release, "node-writing", async ({ stage, planAfter }) => {
      expect((await planAfter(1)).pools).toMatchObject([
        { orders: [{ state: "nodes-leaving", from: 3, to: 2 }] },
      ]);
      stage.kube.remove("Node", "worker-2");
      expect(await planAfter(1)).toMatchObject({
        changes: [],
        pools: [{ orders: [{ state: "delivered" }] }],
      });
    }));

  it("as writing is uncordoned once its lost commit can no longer land", () =>
    afterRelease(release, "node-writing-without-commit", async ({ stage, checkAfter }) => {
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));

  it("as writing waits for its merge request, and stays cordoned after the merge", () =>
    afterRelease(release, "node-writing-request", async ({ stage, checkAfter }) => {
      expect((await checkAfter(60)).gitlab).toEqual([]);
      stage.gitlab.merge(1, "squash");
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 2 });
    }));

  it("as writing is uncordoned when a person closes its merge request", () =>
    afterRelease(release, "node-writing-request", async ({ stage, checkAfter }) => {
      stage.gitlab.closeMergeRequest(1);
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));
});

describe.each(since("553b773"))("a drain that release %s began", (release) => {
  const removalsOn = (stage) => ["worker-1", "worker-2"].map((name) => removalOn(stage, name));

  it("loses its taint when scale-down is switched off", () =>
    afterRelease(release, "node-unneeded", async ({ stage, checkAfter }) => {
      const taints = () => stage.kube.get("Node", "worker-2")!.spec.taints ?? [];
      expect(taints()).toMatchObject([{ key: "terrascaler.io/unneeded" }]);
      withConfig(stage, { pools: [{ name: "workers" }] });
      await checkAfter(1);
      expect([taints(), removalOn(stage).phase]).toEqual([[], undefined]);
    }));

  it("of two nodes ends in one commit", () =>
    afterRelease(release, "two-nodes-draining", async ({ stage, checkAfter }) => {
      expect((await checkAfter(1)).evictedPods.sort()).toEqual(["small", "tiny-0"]);
      expect((await checkAfter(1)).gitlab).toHaveLength(1);
      expect(removalsOn(stage)).toEqual(Array(2).fill({ phase: "writing", isCordoned: true, count: 1 }));
    }));

  it("of two nodes gives back only the one that an applied raise brings back", () =>
    afterRelease(release, "two-nodes-writing", async ({ stage, checkAfter }) => {
      const { gitlab } = stage;
      const jobs = (status) => ({ status, jobs: [{ name: "apply", status }] });
      gitlab.addPipeline({ sha: gitlab.commits()[0].sha, ...jobs("failed") });
      await checkAfter(5);
      const { sha } = gitlab.push({ files: { "main.tf": mainTf(2) }, message: "Keep a worker" });
      gitlab.addPipeline({ sha, ...jobs("success") });
      await checkAfter(1);
      expect(removalsOn(stage)).toMatchObject([{ isCordoned: false }, { isCordoned: true }]);
    }));

  it("of a node that an older apply made again goes on", () =>
    afterRelease(release, "node-out-of-the-count", async ({ stage, checkAfter }) => {
      expect(removalOn(stage)).toEqual({ phase: "draining", isCordoned: true, count: 2 });
      expect((await checkAfter(1)).evictedPods).toEqual(["late-0"]);
      expect(removalOn(stage)).toMatchObject({ isCordoned: true, count: 2 });
    }));
});
