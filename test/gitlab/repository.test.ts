import { describe, expect, it } from "vitest";
import { PERSON_EMAIL, PROJECT_ID, TOKEN_USER_EMAIL } from "../sandbox/gitlab/index.js";
import { connect, failureOf, FILE, ONTO_PROPOSAL, ORIGINAL, overHttp, scaleTo } from "./setup.js";

describe("files and commits", () => {
  it("tells the file's last commit from the branch's head", async () => {
    const { sandbox, gitlab } = await overHttp();
    const first = sandbox.commits()[0]!;
    const head = sandbox.push({ files: { "README.md": "Hello" }, message: "Add a README" });

    expect(await gitlab.readFile(FILE, "main")).toEqual({
      bytes: Buffer.from(ORIGINAL),
      lastCommitId: first.sha,
      headCommitId: head.sha,
    });
  });

  it("carries any bytes there and back, under any name", async () => {
    const path = "région 1/a+b#c%20.tf";
    const bytes = Buffer.from([0xef, 0xbb, 0xbf, 0xe9, 0x0d, 0x0a, 0x00, 0xff]);
    const { sandbox, gitlab } = await overHttp({ files: { [path]: bytes }, branch: "release/1.0+x" });

    const file = await gitlab.readFile(path, sandbox.branch);
    const longer = Buffer.concat([file.bytes, bytes]);
    const files = [{ path, bytes: longer, lastCommitId: file.lastCommitId }];
    await gitlab.commit({ branch: sandbox.branch, message: "Doublé", files });

    expect(sandbox.fileBytes(path)).toEqual(Buffer.concat([bytes, bytes]));
  });

  it("gives the commit that it made", async () => {
    const { sandbox, gitlab } = await overHttp();
    const commit = await gitlab.commit(scaleTo(5, sandbox));

    const [landed, parent] = sandbox.commits();
    expect(commit).toEqual({
      sha: landed!.sha,
      parentShas: [parent!.sha],
      message: "Scale to 5\n\nOrder: 5\n",
      committedAt: landed!.committedAt,
      authoredAt: landed!.committedAt,
      authorEmail: TOKEN_USER_EMAIL,
      committerEmail: TOKEN_USER_EMAIL,
      webUrl: `${sandbox.baseUrl}/${sandbox.project}/-/commit/${landed!.sha}`,
    });
  });

  it.each([
    { change: "edited", content: "workers = 9\n" },
    { change: "deleted", content: null },
  ])("does not overwrite a file that a person $change meanwhile", async ({ content }) => {
    const { sandbox, gitlab } = await overHttp();
    const stale = scaleTo(5, sandbox);
    const theirs = sandbox.push({ files: { [FILE]: content }, message: "By hand" });

    expect(await failureOf(gitlab.commit(stale))).toMatchObject({ kind: "conflict", mayHaveLanded: false });
    expect(sandbox.commits()[0]).toBe(theirs);
  });

  it("lists one page of a file's history, newest first", async () => {
    const { sandbox, gitlab } = await overHttp();
    for (const count of [4, 5, 6])
      sandbox.push({ files: { [FILE]: `workers = ${count}\n` }, message: `To ${count}` });
    sandbox.push({ files: { "README.md": "Hello" }, message: "Elsewhere" });

    const commits = await gitlab.listCommits({ ref: "main", path: FILE, limit: 2 });

    expect(commits).toMatchObject([{ message: "To 6", authorEmail: PERSON_EMAIL }, { message: "To 5" }]);
    expect(sandbox.requests).toHaveLength(1);
  });
});

describe("branches", () => {
  it("creates a branch, and later rebuilds it on the moved target", async () => {
    const { sandbox, gitlab } = await overHttp();
    await gitlab.commit(scaleTo(5, sandbox, ONTO_PROPOSAL));
    const moved = sandbox.push({ files: { "README.md": "Hello" }, message: "Add a README" });
    const rebuilt = await gitlab.commit(scaleTo(6, sandbox, ONTO_PROPOSAL));

    expect(rebuilt.parentShas).toEqual([moved.sha]);
    expect(await gitlab.findBranch(ONTO_PROPOSAL.branch)).toEqual({ head: rebuilt, canPush: true });
    expect(sandbox.file(FILE)).toBe(ORIGINAL);
  });

  it("says when the token may not push", async () => {
    const { sandbox, gitlab } = await overHttp();
    sandbox.rules.protectedBranches.add("main");
    expect(await gitlab.findBranch("main")).toMatchObject({ canPush: false });
  });

  it("deletes a branch, and minds neither that it is gone nor being asked for it", async () => {
    const { sandbox, gitlab } = await overHttp();
    sandbox.push({ branch: "old/work", files: {}, message: "Work" });

    await gitlab.deleteBranch("old/work");
    await gitlab.deleteBranch("old/work");

    expect(sandbox.branches).toEqual(["main"]);
    expect(await gitlab.findBranch("old/work")).toBeUndefined();
  });

  it("does not take a missing project for a missing branch or member", async () => {
    const { gitlab } = await overHttp({ client: { project: "no/such" } });
    for (const call of [
      () => gitlab.findBranch("x"),
      () => gitlab.deleteBranch("x"),
      () => gitlab.findMember(1),
    ]) {
      expect((await failureOf(call())).message).toContain("--gitlab-project");
    }
  });
});

describe("addresses", () => {
  it.each([
    { subPath: "", suffix: "/", project: "a/b/c" },
    { subPath: "", suffix: "/api/v4", project: "a%2Fb%2fc" },
    { subPath: "/gitlab", suffix: "", project: "/a/b/c.git" },
    { subPath: "/tools/gitlab", suffix: "/api/v4/", project: String(PROJECT_ID) },
  ])("finds $project under '$subPath' spelt with '$suffix'", async ({ subPath, suffix, project }) => {
    const { sandbox } = await overHttp({ subPath, project: "a/b/c" });
    const gitlab = connect(sandbox, { baseUrl: sandbox.baseUrl + suffix, project });
    expect(String((await gitlab.readFile(FILE, "main")).bytes)).toBe(ORIGINAL);
  });

  it.each([
    [{ baseUrl: "" }, "--gitlab-base-url must be an http or https URL"],
    [{ baseUrl: "localhost:8080" }, "--gitlab-base-url must be an http or https URL"],
    [{ baseUrl: "http://me:secret@127.0.0.1" }, "must not hold a user name or password"],
    [{ project: " / " }, "--gitlab-project must be"],
  ])("refuses %o", async (options, message) => {
    const { sandbox } = await overHttp();
    expect(() => connect(sandbox, options)).toThrow(message);
  });
});

it("lists files across pages, or those of one directory", async () => {
  const many = Array.from({ length: 120 }, (_, index) => `envs/prod/deep/${index}.tf`);
  const paths = ["README.md", "envs/prod/main.tf", "envs/production.tf", ...many];
  const { gitlab } = await overHttp({ files: Object.fromEntries(paths.map((path) => [path, ""])) });

  expect((await gitlab.listFiles("main")).sort()).toEqual(paths.sort());
  expect(await gitlab.listFiles("main", { directory: "envs/prod", recursive: false })).toEqual([
    "envs/prod/main.tf",
  ]);
  expect(await gitlab.listFiles("main", { directory: ".", recursive: false })).toEqual(["README.md"]);
  expect(await gitlab.listFiles("main", { directory: "absent" })).toEqual([]);
});
