import { describe, expect, it, vi } from "vitest";
import { PERSON_EMAIL, TOKEN_USER_EMAIL } from "../sandbox/gitlab/index.js";
import { failureOf, FILE, inMemory, ONTO_PROPOSAL, PROPOSAL, scaleTo } from "./setup.js";

// Other tests lean on the stand-in behaving as GitLab does, above all where that is surprising.

async function proposed() {
  const { sandbox, gitlab } = inMemory();
  const commit = await gitlab.commit(scaleTo(5, sandbox, ONTO_PROPOSAL));
  await gitlab.createMergeRequest(PROPOSAL);
  return { sandbox, gitlab, commit };
}

describe("the stand-in's merges", () => {
  it.each([
    { method: "merge", parents: 2, keepsTrailers: false, ageMs: 500, isLastCommitOurs: true },
    { method: "squash", parents: 1, keepsTrailers: false, ageMs: 500, isLastCommitOurs: false },
    { method: "fast-forward", parents: 1, keepsTrailers: true, ageMs: 60_500, isLastCommitOurs: true },
  ] as const)("leave the history of a $method", async ({ method, ...expected }) => {
    const { sandbox, gitlab, commit } = await proposed();
    const heard: string[] = [];
    sandbox.onCommit(({ sha }) => heard.push(sha));
    vi.advanceTimersByTime(60_500);
    sandbox.merge(1, method);

    const [landed, ...older] = await gitlab.listCommits({ ref: "main", path: FILE, limit: 10 });
    expect({
      parents: landed!.parentShas.length,
      keepsTrailers: landed!.message.includes("Order: 5"),
      ageMs: Date.now() - landed!.committedAt,
      isLastCommitOurs: (await gitlab.readFile(FILE, "main")).lastCommitId === commit.sha,
    }).toEqual(expected);
    expect(older).toMatchObject([{ message: "Initial commit" }]);
    expect([heard, sandbox.branches, sandbox.mergeRequests[0]!.state]).toEqual([
      [landed!.sha],
      ["main"],
      "merged",
    ]);
  });

  function diverged(ours: string, theirs: string) {
    const { sandbox } = inMemory({ files: { [FILE]: "a\nb\nc\nd\ne\n" } });
    sandbox.push({ branch: "work", files: { [FILE]: theirs }, message: "Theirs" });
    sandbox.push({ files: { [FILE]: ours }, message: "Ours" });
    sandbox.openMergeRequest({ sourceBranch: "work" });
    return sandbox;
  }

  it.each([
    ["é\na\nb\nc\nd\n", "a\nb\nC\nd\ne\n", "é\na\nb\nC\nd\n"],
    ["A\nb\nC\nd\ne\n", "a\nb\nC\nd\ne\nf", "A\nb\nC\nd\ne\nf"],
  ])("join %j and %j", (ours, theirs, merged) => {
    const sandbox = diverged(ours, theirs);
    expect(() => sandbox.merge(1, "fast-forward")).toThrow("needs a rebase");
    sandbox.merge(1);
    expect(sandbox.file(FILE)).toBe(merged);
  });

  it.each(["a\nb\nX\nd\ne\n", "a\nB\nc\nd\ne\n"])("refuse the same or the next line changed: %j", (ours) => {
    const sandbox = diverged(ours, "a\nb\nC\nd\ne\n");
    expect(() => sandbox.merge(1)).toThrow("Merge conflict");
    expect([sandbox.file(FILE), sandbox.mergeRequests[0]!.state]).toEqual([ours, "opened"]);
  });
});

describe("the stand-in", () => {
  it("lets a write through whose last_commit_id it does not know", async () => {
    const { sandbox, gitlab } = inMemory();
    const commit = scaleTo(5, sandbox);
    await gitlab.commit({ ...commit, files: [{ ...commit.files[0]!, lastCommitId: "f".repeat(40) }] });
    expect(sandbox.file(FILE)).toBe("workers = 5\n");
  });

  it("guards a forced write by the start branch, and so drops a person's push", async () => {
    const { sandbox, gitlab } = await proposed();
    const amended = sandbox.push({
      ...ONTO_PROPOSAL,
      files: { [FILE]: "workers = 4\n" },
      message: "Less",
      amend: true,
    });
    expect(amended).toMatchObject({ authorEmail: TOKEN_USER_EMAIL, committerEmail: PERSON_EMAIL });
    expect(sandbox.mergeRequests[0]!.sha).toBe(amended.sha);

    const forced = scaleTo(6, sandbox, ONTO_PROPOSAL);
    await gitlab.commit(forced);
    expect(sandbox.commits(ONTO_PROPOSAL.branch)).not.toContain(amended);

    sandbox.push({ files: { [FILE]: "workers = 9\n" }, message: "More" });
    expect(await failureOf(gitlab.commit(forced))).toMatchObject({ kind: "conflict" });
  });

  it("closes a merge request whose source branch is deleted", async () => {
    const { sandbox, gitlab } = await proposed();
    await gitlab.deleteBranch(PROPOSAL.sourceBranch);
    expect(sandbox.mergeRequests).toMatchObject([{ state: "closed", closedAt: Date.now() }]);
  });

  it("acts on quick actions and mentions outside code", async () => {
    const { sandbox, gitlab } = await proposed();
    const code = "`@quiet` ops@example.com\n````\n```\n/close\n@fenced\n````";
    const updated = await gitlab.updateMergeRequest(1, {
      title: "`@title`",
      description: `/approve\r\n${code}\n@all.  \n`,
    });

    expect(updated.description).toBe(`${code}\n@all.`);
    expect([sandbox.quickActions, sandbox.mentions]).toEqual([["/approve"], ["title", "all"]]);
  });

  it("skips the pipeline of a commit that asks for it", () => {
    const { sandbox } = inMemory();
    const { sha } = sandbox.push({ files: {}, message: "Scale\n\nfor [CI_skip]" });
    expect(sandbox.addPipeline({ sha, status: "running" }).status).toBe("skipped");
  });

  it("finds no route for a slash that is not encoded", async () => {
    const { sandbox } = inMemory();
    const get = async (path: string) => {
      const url = `${sandbox.baseUrl}/api/v4/projects/42/repository/files/${path}?ref=main`;
      return (await sandbox.handle({ method: "GET", url, headers: { "private-token": sandbox.token } }))
        .status;
    };
    expect([await get(encodeURIComponent(FILE)), await get(FILE)]).toEqual([200, 404]);
  });
});
