import { describe, expect, it } from "vitest";
import { examineApplies } from "../../../src/commands/check/pipeline.js";
import { Findings } from "../../../src/commands/check/finding.js";
import { examinePushRules } from "../../../src/commands/check/push-rules.js";
import { hasOurSubject } from "../../../src/trailers/order.js";
import { mainTf } from "../../sandbox/stage.js";
import { Workflow } from "./workflows.js";

const RULES = { commit_message_regex: "^(feat|fix|chore)", reject_non_dco_commits: true };
const SIGN_OFF = "Signed-off-by: Terrascaler <bot@example.com>";
const STYLE = ["--commit-prefix=chore(infra):", `--commit-trailers=${SIGN_OFF},Refs: OPS-1`];
const MERGE_REQUEST = "--gitlab-merge-request";

async function examine(rig) {
  const { gitlab: settings } = rig.settings;
  const gitlab = rig.client();
  const [state, findings] = [await rig.readRepository(), new Findings()];
  await examinePushRules(gitlab, settings, state.pools, findings);
  await examineApplies(gitlab, state, findings);
  return (about) =>
    findings.all.filter(({ subject }) => subject === about).map(({ status, text }) => `${status} ${text}`);
}

describe("a project with push rules", () => {
  function strict(flags, rules = RULES) {
    const rig = new Workflow(flags);
    rig.gitlab.rules.pushRules = rules;
    return rig;
  }

  it("refuses a plain commit, and the error names the flags", async () => {
    await expect(strict([]).checkWith(1)).rejects.toThrow(/--commit-prefix/);
  });

  it("takes a prefixed and signed-off commit, which is still our order", async () => {
    const rig = strict(STYLE);
    await rig.checkWith(1);
    await rig.check();
    const lines = rig.gitlab.commits()[0].message.trim().split("\n");
    expect([lines[0], ...lines.slice(-2)]).toEqual([
      "chore(infra): terrascaler: scale worker_count from 3 to 4",
      SIGN_OFF,
      "Refs: OPS-1",
    ]);
    expect((await rig.readRepository()).pools[0].changes).toMatchObject([{ to: 4, isOurs: true }]);
  });

  it("takes each commit of a merge request, whose title has the prefix too", async () => {
    const rig = strict([...STYLE, MERGE_REQUEST]);
    for (const pods of [1, 2]) await rig.checkWith(pods);
    const [{ title, sourceBranch }] = rig.gitlab.mergeRequests;
    expect([title, rig.count(sourceBranch)]).toEqual(["chore(infra): terrascaler: scale worker count", 5]);
  });

  it.each([
    ["chore: terrascaler: scale n from 3 to 4", true],
    ['Revert "chore: terrascaler: scale n from 3 to 4"', false],
    ["revert: terrascaler: scale n from 3 to 4", false],
    ["Tidy\n\nterrascaler: scale n from 3 to 4", false],
  ])("knows whether %j has our subject", (message, isOurs) => {
    expect(hasOurSubject(message)).toBe(isOurs);
  });

  it.each([
    [RULES, [], [/^FAIL .*--commit-prefix/, /^FAIL .*--commit-trailers="Signed-off-by/]],
    [RULES, STYLE, [/^ok/]],
    [null, [], []],
    [RULES, [...STYLE, MERGE_REQUEST, "--gitlab-mr-title=More nodes"], [/^ok/, /^warn .*--gitlab-mr-title/]],
    [{ commit_message_regex: "(?i)\\ACHORE[[:punct:]]" }, STYLE, [/^ok/]],
    [{ commit_message_regex: "^Refs: OPS-\\d+$" }, STYLE, [/^ok/]],
    [{ commit_message_regex: "^(?!wip)" }, [], [/^warn .*cannot be tried/]],
    [{ commit_message_negative_regex: "scale" }, [], [/^FAIL .*forbidden/]],
    [{ branch_name_regex: "^bot/" }, [], [/^ok/]],
    [{ branch_name_regex: "^bot/" }, [MERGE_REQUEST], [/^FAIL .*--gitlab-mr-branch-prefix/]],
    [{ branch_name_regex: "^bot/" }, [MERGE_REQUEST, "--gitlab-mr-branch-prefix=bot/scale"], [/^ok/]],
    [{ author_email_regex: "@corp\\.example$" }, [], [/^FAIL .*terrascaler@example.com/]],
  ])("is checked against %j with %j", async (rules, flags, lines) => {
    const found = await examine(strict(flags, rules));
    expect(found("push rules")).toEqual(lines.map((line) => expect.stringMatching(line)));
  });

  it("warns when the token may not read them", async () => {
    const rig = strict([]);
    rig.gitlab.rules.showsPushRules = false;
    expect((await examine(rig))("push rules")).toEqual([expect.stringMatching(/^warn .*Maintainer/)]);
  });
});

const GREEN = { "apply:cluster": "success", "apply:dns": "success" };

// prettier-ignore
it.each([
  ["one apply", /^ok follows tf:apply, as in http/, (rig) => rig.run("success", { "tf:plan": "success", "tf:apply": "manual" })],
  ["two", /^warn any of apply:cluster, apply:dns .*--apply-job/, (rig) => rig.run("success", GREEN)],
  ["two, one of them named", /^ok follows apply:dns,/, (rig) => rig.run("success", GREEN), "apply:dns"],
  ["a misspelt name", /^FAIL .*aply, only apply:cluster, apply:dns/, (rig) => rig.run("success", GREEN), "aply"],
  ["another stack's pipeline since the last change", /^ok follows apply:cluster,/, (rig) => {
    rig.gitlab.push({ files: { "main.tf": mainTf(4) }, message: "More" });
    rig.run("success", { "apply:cluster": "success" });
    rig.commitElsewhere();
    rig.run("success", { "apply:dns": "success" });
  }],
  ["a child pipeline", /^ok follows cluster\/apply,/, (rig) => rig.trigger("cluster", rig.run("success", { apply: "success" }, { source: "parent_pipeline" }))],
  ["a hidden project", /^warn .*Reporter/, (rig) => rig.trigger("infra", rig.run("success", {}, { projectId: 77, isHidden: true }))],
  ["Atlantis", /^ok follows atlantis\/apply,/, ({ gitlab }) => {
    const { sha } = gitlab.push({ branch: "work", files: { "a.tf": "" }, message: "Work" });
    gitlab.openMergeRequest({ sourceBranch: "work" });
    gitlab.reportStatus({ sha, ref: "work", name: "atlantis/apply", status: "success" });
    gitlab.merge(1);
  }],
  ["only checks", /^warn none of lint/, (rig) => rig.run("success", { lint: "success" })],
  ["no pipeline", /^warn main has had no pipeline/, () => {}],
  ["no CI/CD", /^ok CI\/CD is switched off/, (rig) => (rig.gitlab.rules.hasCi = false)],
])("check says which job it would follow, given %s", async (_, line, arrange, applyJob = "") => {
  const rig = new Workflow([`--apply-job=${applyJob}`]);
  arrange(rig);
  expect((await examine(rig))("apply")).toEqual([expect.stringMatching(line)]);
});
