import { describe, expect, it } from "vitest";
import { json, type GitLabSandbox } from "../sandbox/gitlab/index.js";
import { failureOf, FILE, inMemory, ORIGINAL, overHttp, scaleTo } from "./setup.js";

const page = (status: number, title: string) => ({
  status,
  headers: { "content-type": "text/html" },
  body: `<!DOCTYPE html>\n<html><head><title>${title}</title></head></html>`,
});

describe("a refused commit", () => {
  it.each<[string, string, Partial<GitLabSandbox["rules"]>]>([
    ["token-expired", "has expired. Rotate it", { tokenExpiresAt: 0 }],
    ["token-invalid", "was revoked", { tokenRevoked: true }],
    ["token-scope", "the api scope", { tokenScopes: ["read_api", "write_repository"] }],
    ["protected-branch", "--gitlab-merge-request", { protectedBranches: new Set(["main"]) }],
    ["push-rule", "the pattern '^JIRA-'", { pushRules: { commit_message_regex: "^JIRA-" } }],
    ["project-moved", "--gitlab-project to its new path", { moved: true }],
  ])("is %s, saying %j", async (kind, words, rules) => {
    const { sandbox, gitlab } = await overHttp();
    Object.assign(sandbox.rules, rules);

    const error = await failureOf(gitlab.commit(scaleTo(5, sandbox)));
    expect(error).toMatchObject({ kind, mayHaveLanded: false, message: expect.stringContaining(words) });
    expect(sandbox.file(FILE)).toBe(ORIGINAL);
  });

  it.each([
    ["forbidden", 403, "403 Forbidden"],
    ["conflict", 400, "9:reference update: reference does not point to expected object."],
    [
      "protected-branch",
      400,
      "You are not allowed to force push code to a protected branch on this project.",
    ],
    ["push-rule", 400, "Author 'bot@example.com' is not a member of team"],
    ["push-rule", 400, "Commit message must contain a DCO signoff"],
    ["not-found", 400, "You can only create or edit files when you are on a branch"],
    [
      "rejected",
      400,
      "Your changes could not be committed, because this repository has exceeded its size limit",
    ],
  ])("is %s for %i %j", async (kind, status, message) => {
    const { sandbox, gitlab } = inMemory();
    sandbox.intercept = () => json(status, { message });
    expect(await failureOf(gitlab.commit(scaleTo(5, sandbox)))).toMatchObject({ kind, mayHaveLanded: false });
  });
});

describe("a refused read", () => {
  it.each([
    { kind: "not-found", flag: "--gitlab-project", client: { project: "no/such" } },
    { kind: "not-found", flag: "--gitlab-branch", ref: "master" },
    { kind: "file-not-found", flag: "--file", path: "main.tf" },
    { kind: "token-invalid", flag: "--gitlab-token", client: { token: () => "wrong" } },
  ])("is $kind and points at $flag alone", async ({ kind, flag, client, ref = "main", path = FILE }) => {
    const { sandbox, gitlab } = await overHttp({ client });
    const error = await failureOf(gitlab.readFile(path, ref));

    expect([error.kind, error.message.match(/--[a-z-]+/g)]).toEqual([kind, [flag]]);
    expect(sandbox.requests).toHaveLength(1);
  });

  it("names a moved project's id before any write is needed", async () => {
    const { sandbox, gitlab } = await overHttp();
    sandbox.rules.moved = true;
    expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({
      kind: "project-moved",
      message:
        "Cannot read envs/prod/main.tf on main: the project platform/infrastructure was renamed or moved. Set --gitlab-project to its new path or its id, 42.",
    });
  });
});

describe("an answer that is not GitLab's", () => {
  it.each([
    [page(200, "Sign in"), 'an HTML page titled "Sign in"'],
    [page(403, "Blocked"), 'HTTP 403 with an HTML page titled "Blocked"'],
    [page(404, "nginx"), "HTTP 404 with an HTML page"],
    [{ ...json(200, {}), body: '{"name": "ma' }, "the text"],
    [{ status: 200, headers: {}, body: "" }, "an empty body"],
    [{ status: 204, headers: {}, body: "" }, "not what GitLab gives"],
    [json(200, null), "not what GitLab gives"],
    [json(200, { name: "main" }), "(at commit)"],
  ])("is never taken for an absent branch: %#", async (answer, words) => {
    const { sandbox, gitlab } = await overHttp();
    sandbox.intercept = () => answer;
    expect(await failureOf(gitlab.findBranch("main"))).toMatchObject({
      kind: "unexpected-response",
      mayHaveLanded: false,
      message: expect.stringContaining(words),
    });
  });

  it.each([{ content: "d29ya2Vycw==" }, { last_commit_id: "" }])(
    "is not taken for the file: %o",
    async (damage) => {
      const { sandbox, gitlab } = inMemory();
      sandbox.intercept = (_, proceed) => json(200, { ...JSON.parse(proceed().body), ...damage });
      expect(await failureOf(gitlab.readFile(FILE, "main"))).toMatchObject({ kind: "unexpected-response" });
    },
  );

  it.each<[string, (ours: object, oldSha: string) => ReturnType<typeof json>]>([
    ["a page", () => page(200, "Welcome")],
    ["a list", (ours) => json(201, [ours])],
    ["a commit that was only read", (ours) => json(200, ours)],
    ["someone else's commit", (ours) => json(201, { ...ours, message: "Initial commit" })],
    ["the commit that we started from", (ours, id) => json(201, { ...ours, id })],
  ])("is not taken for our commit when it is %s", async (_, forge) => {
    const { sandbox, gitlab } = inMemory();
    const oldSha = sandbox.commits()[0]!.sha;
    sandbox.intercept = (_, proceed) => forge(JSON.parse(proceed().body), oldSha);

    const error = await failureOf(gitlab.commit(scaleTo(5, sandbox)));
    expect(error).toMatchObject({ kind: "unexpected-response", mayHaveLanded: true });
  });
});

describe("a redirect", () => {
  it.each([301, 302, 303, 307, 308])(
    "with %i gets neither the token nor a second request",
    async (status) => {
      const { sandbox: elsewhere } = await overHttp();
      const { sandbox, gitlab } = await overHttp();
      sandbox.intercept = ({ path }) => json(status, {}, { location: elsewhere.baseUrl + path });

      const read = await failureOf(gitlab.readFile(FILE, "main"));
      const write = await failureOf(gitlab.commit(scaleTo(5, sandbox)));

      expect([read.kind, write.kind]).toEqual(["redirect", "redirect"]);
      expect(read.message).toContain(`redirects to ${elsewhere.baseUrl}/api/v4/`);
      expect([sandbox.requests.length, elsewhere.requests.length]).toEqual([2, 0]);
    },
  );
});
