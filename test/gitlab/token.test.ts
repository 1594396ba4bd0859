import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { json } from "../sandbox/gitlab/index.js";
import { TOKEN_USER_ID } from "../sandbox/gitlab/project.js";
import { failureOf, FILE, inMemory, overHttp } from "./setup.js";

describe("the token", () => {
  it("is described with its scopes and expiry, where GitLab will", async () => {
    const { sandbox, gitlab } = await overHttp();
    expect(await gitlab.describeToken()).toEqual({ userId: TOKEN_USER_ID, scopes: ["api"] });

    Object.assign(sandbox.rules, { tokenScopes: ["read_api"], tokenExpiresAt: Date.UTC(2999, 0, 2) });
    expect(await gitlab.describeToken()).toEqual({
      userId: TOKEN_USER_ID,
      scopes: ["read_api"],
      expiresAt: Date.UTC(2999, 0, 2),
    });

    sandbox.rules.describesToken = false;
    expect(await gitlab.describeToken()).toBeUndefined();
  });

  it("is not called indescribable when it is wrong", async () => {
    const { gitlab } = await overHttp({ client: { token: () => "wrong" } });
    expect(await failureOf(gitlab.describeToken())).toMatchObject({ kind: "token-invalid" });
  });

  it("is read anew for each request, less its line ending", async () => {
    let saved = "first\r\n";
    const { sandbox, gitlab } = await overHttp({ token: "first", client: { token: () => saved } });
    await gitlab.readFile(FILE, "main");
    [sandbox.token, saved] = ["second", "second\n"];
    await gitlab.readFile(FILE, "main");

    expect(sandbox.requests.map(({ headers }) => headers["private-token"])).toEqual(["first", "second"]);
  });

  it.each(["", "s3cret\ns3cret", "s3cret s3cret", "s3creté"])(
    "is neither sent nor shown when it is %j",
    async (token) => {
      const { sandbox, gitlab } = await overHttp({ client: { token: () => token } });
      const error = await failureOf(gitlab.readFile(FILE, "main"));

      expect(error.kind).toBe("token-invalid");
      expect(inspect(error)).not.toContain("s3cret");
      expect(sandbox.requests).toEqual([]);
    },
  );

  const token = 's3cret/"+s3cret';
  it.each([
    ["a message", () => json(400, { message: `Bad token ${token}` })],
    ["a nested message", () => json(422, { message: { token: [token] } })],
    ["a message cut short inside it", () => json(400, { message: "x".repeat(292) + token })],
    ["a server error", () => ({ status: 500, headers: {}, body: `PRIVATE-TOKEN: ${token}` })],
    ["a page's title", () => ({ status: 200, headers: {}, body: `<html><title>${token}</title>` })],
    ["a redirect", () => json(302, {}, { location: `/${encodeURIComponent(token)}?token=${token}` })],
    ["an answer of the wrong shape", () => json(200, { encoding: token })],
    ["the transport's error", () => Promise.reject(new Error(`Bad header ${token}`, { cause: { token } }))],
  ])("stays out of the error when it comes back in %s", async (_, answer) => {
    const { sandbox, gitlab } = inMemory({ token });
    sandbox.intercept = answer;
    const error = await failureOf(gitlab.readFile(FILE, "main"));

    expect(inspect([error, gitlab], { depth: null, showHidden: true })).not.toContain("s3cret");
  });
});
