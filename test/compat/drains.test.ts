import { describe, expect, it } from "vitest";
import { mainTf, type Stage } from "../sandbox/stage.js";
import { afterRelease } from "./replay.js";

function removalOn(stage: Stage) {
  const { metadata, spec } = stage.kube.get("Node", "worker-2")!;
  const mark = metadata.annotations?.["terrascaler.io/scale-down"];
  return {
    phase: mark && JSON.parse(mark).phase,
    isCordoned: spec.unschedulable === true,
    count: stage.count(),
  };
}

describe("a node that the release marked", () => {
  it("as unneeded is drained ten minutes after that mark, and no sooner", () =>
    afterRelease("node-unneeded", async ({ stage, checkAfter }) => {
      stage.kube.allowsEviction = () => false;
      await checkAfter(9);
      expect(removalOn(stage)).toEqual({ phase: "unneeded", isCordoned: false, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "draining", isCordoned: true, count: 3 });
    }));

  it("as draining is emptied, and the count is lowered", () =>
    afterRelease("node-draining", async ({ stage, checkAfter }) => {
      expect((await checkAfter(1)).evictedPods).toEqual(["small"]);
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 2 });
    }));

  it("as draining is uncordoned when the time that began with that mark runs out", () =>
    afterRelease("node-draining", async ({ stage, checkAfter }) => {
      stage.kube.allowsEviction = () => false;
      await checkAfter(11);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));

  it("as failed is tried again only after the delay", () =>
    afterRelease("node-failed", async ({ stage, checkAfter }) => {
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "unneeded", isCordoned: false, count: 3 });
    }));

  it("as writing stays cordoned through a failed pipeline, until a higher count is applied", () =>
    afterRelease("node-writing", async ({ stage, checkAfter }) => {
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
    afterRelease("node-writing", async ({ stage, planAfter }) => {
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
    afterRelease("node-writing-without-commit", async ({ stage, checkAfter }) => {
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 3 });
      await checkAfter(2);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));

  it("as writing waits for its merge request, and stays cordoned after the merge", () =>
    afterRelease("node-writing-request", async ({ stage, checkAfter }) => {
      expect((await checkAfter(60)).gitlab).toEqual([]);
      stage.gitlab.merge(1, "squash");
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "writing", isCordoned: true, count: 2 });
    }));

  it("as writing is uncordoned when a person closes its merge request", () =>
    afterRelease("node-writing-request", async ({ stage, checkAfter }) => {
      stage.gitlab.closeMergeRequest(1);
      await checkAfter(1);
      expect(removalOn(stage)).toEqual({ phase: "failed", isCordoned: false, count: 3 });
    }));
});
