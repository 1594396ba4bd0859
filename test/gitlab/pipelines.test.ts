import { describe, expect, it, vi } from "vitest";
import type { PipelineStatus } from "../../gitlab/client/model.js";
import { inMemory, overHttp } from "./setup.js";

describe("pipelines", () => {
  it("lists the newest 100 of a ref, or those of one commit", async () => {
    const { sandbox, gitlab } = inMemory();
    const old = sandbox.commits()[0]!.sha;
    const { sha } = sandbox.push({ files: {}, message: "Later" });
    sandbox.addPipeline({ sha: old, status: "running" });
    for (let i = 0; i < 105; i++) sandbox.addPipeline({ sha, status: "success" });
    sandbox.addPipeline({ sha: old, status: "success", ref: "other" });
    vi.advanceTimersByTime(5000);
    sandbox.setPipelineStatus(1, "failed");

    const { items: newest } = await gitlab.ci.listPipelines({ ref: "main" });
    expect(newest.map(({ id }) => id)).toEqual(Array.from({ length: 100 }, (_, i) => 106 - i));
    expect((await gitlab.ci.listPipelines({ ref: "main", sha: old })).items).toEqual([
      {
        id: 1,
        ref: "main",
        sha: old,
        source: "push",
        status: "failed",
        createdAt: Date.now() - 5000,
        updatedAt: Date.now(),
        webUrl: `${sandbox.baseUrl}/${sandbox.project}/-/pipelines/1`,
      },
    ]);
  });

  it.each([
    ["canceling", "canceling"],
    ["waiting_for_callback", "waiting_for_callback"],
    ["hibernating", "unknown"],
  ])("reads the status %s as %s", async (sent, status) => {
    const { sandbox, gitlab } = inMemory();
    sandbox.addPipeline({ sha: sandbox.commits()[0]!.sha, status: sent as PipelineStatus });
    expect((await gitlab.ci.listPipelines({ ref: "main" })).items).toMatchObject([{ status }]);
  });

  it("lists every job, across pages", async () => {
    const { sandbox, gitlab } = await overHttp();
    const checks = Array.from({ length: 120 }, (_, i) => ({
      name: `check ${i}`,
      status: "success" as const,
    }));
    const jobs = [{ name: "apply", status: "manual" as const }, ...checks];
    const { id } = sandbox.addPipeline({ sha: sandbox.commits()[0]!.sha, status: "success", jobs });

    const { items: listed } = await gitlab.ci.listJobs({ id });
    expect(listed).toHaveLength(121);
    expect(listed).toContainEqual(expect.objectContaining({ name: "apply", status: "manual" }));
  });
});
