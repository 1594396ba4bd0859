import { describe, expect, it, vi } from "vitest";
import { json } from "../sandbox/gitlab/index.js";
import { failureOf, inMemory, ONTO_PROPOSAL, overHttp, PROPOSAL, scaleTo } from "./setup.js";

describe("merge requests", () => {
  it("opens, updates, comments on and closes one", async () => {
    const members = [1, 2].map((id) => ({ id, username: `user${id}` }));
    const { sandbox, gitlab } = await overHttp({ members });
    const { sha } = await gitlab.commit(scaleTo(5, sandbox, ONTO_PROPOSAL));

    const details = { labels: ["terrascaler", "area::infra"], assigneeIds: [1], reviewerIds: [2] };
    expect(await gitlab.createMergeRequest({ ...PROPOSAL, ...details })).toEqual({
      iid: 1,
      state: "opened",
      mergeability: "unchecked",
      title: "Scale the workers",
      description: "Pods wait.",
      sourceBranch: "scale/workers",
      sha,
      createdAt: sandbox.mergeRequests[0]!.createdAt,
      webUrl: `${sandbox.baseUrl}/${sandbox.project}/-/merge_requests/1`,
    });
    expect(await gitlab.updateMergeRequest(1, { title: "More", close: false })).toMatchObject({
      state: "opened",
      mergeability: "unchecked",
      title: "More",
      description: "Pods wait.",
    });
    await gitlab.addNote(1, "No longer needed.");
    const closed = await gitlab.updateMergeRequest(1, { description: "", close: true });

    expect(closed).toMatchObject({ state: "closed", description: "", closedAt: expect.any(Number) });
    expect(sandbox.mergeRequests).toMatchObject([
      { ...details, removeSourceBranch: true, notes: ["No longer needed."] },
    ]);
  });

  it("reports a second one from the same branch as a conflict", async () => {
    const { sandbox, gitlab } = await overHttp();
    await gitlab.commit(scaleTo(5, sandbox, ONTO_PROPOSAL));
    await gitlab.createMergeRequest(PROPOSAL);

    const error = await failureOf(gitlab.createMergeRequest(PROPOSAL));
    expect(error).toMatchObject({ kind: "conflict", message: expect.stringContaining("!1") });
  });

  it("lists the open ones once each across pages, without forks' and other targets'", async () => {
    const { sandbox, gitlab } = await overHttp();
    sandbox.push({ branch: "work", files: {}, message: "Work" });
    const open = (draft = {}) => sandbox.openMergeRequest({ sourceBranch: "work", ...draft }).iid;
    const wanted = Array.from({ length: 230 }, () => open());
    open({ sourceProjectId: 7 });
    open({ targetBranch: "staging" });
    sandbox.closeMergeRequest(open());
    sandbox.intercept = (_, proceed) => {
      if (sandbox.requests.length === 2) open();
      return proceed();
    };

    expect((await gitlab.listOpenMergeRequests("main")).map(({ iid }) => iid)).toEqual(wanted.reverse());
  });

  it("gives up on a list that never ends rather than give part of it", async () => {
    const { sandbox, gitlab } = inMemory();
    sandbox.intercept = () => json(200, [], { link: '<http://gitlab.invalid/?page=2>; rel="next"' });

    expect(await failureOf(gitlab.listOpenMergeRequests("main"))).toMatchObject({
      kind: "unexpected-response",
    });
    expect(sandbox.requests).toHaveLength(50);
  });

  it("lists the 50 last updated of any state", async () => {
    const { sandbox, gitlab } = inMemory();
    sandbox.push({ branch: "first", files: { a: "" }, message: "First" });
    sandbox.push({ branch: "work", files: {}, message: "Work" });
    sandbox.openMergeRequest({ sourceBranch: "first" });
    for (let i = 0; i < 60; i++) sandbox.openMergeRequest({ sourceBranch: "work" });
    vi.advanceTimersByTime(60_000);
    sandbox.merge(1);

    const { items: recent } = await gitlab.listRecentMergeRequests("main");
    expect(recent).toHaveLength(50);
    expect(recent[0]).toMatchObject({ iid: 1, state: "merged", mergedAt: Date.now() });
  });
});

describe("members", () => {
  const lookAlikes = Array.from({ length: 150 }, (_, i) => ({ id: 100 + i, username: `ops${i}` }));
  const members = [...lookAlikes, { id: 7, username: "Ops", inherited: true }];

  it.each([
    ["oPS", 7],
    ["ops1", 101],
    ["op", undefined],
  ])("finds the username %s as %s", async (username, id) => {
    const { gitlab } = await overHttp({ members });
    expect(await gitlab.findMemberId(username)).toBe(id);
  });

  it("knows an inherited member from a stranger", async () => {
    const { gitlab } = await overHttp({ members });
    expect(await gitlab.findMember(7)).toEqual({ mayPushBranches: true });
    expect(await gitlab.findMember(8)).toBeUndefined();
  });
});
