import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { GitLabProject } from "../../../gitlab/index.js";
import { Findings } from "../../../src/commands/check/finding.js";
import { examinePipeline } from "../../../src/commands/check/pipeline.js";
import { GitLabSandbox } from "../../sandbox/gitlab/index.js";

const CI = ".gitlab-ci.yml";
const [PLAN, GUARD, APPLY] = [
  "terraform plan -out=saved",
  "terraform show -json saved | terrascaler guard -",
  "terraform apply -input=false saved",
];
const NEVER_CANCELS = { auto_cancel: { on_new_commit: "none" } };

/** What `check` prints of a pipeline whose job `apply` has the resource group `cluster`. */
async function check({ job = {}, config = {}, files = {}, pool = {}, mode = "unordered", ...rest } = {}) {
  const apply = { script: [PLAN, APPLY], resource_group: "cluster", ...job };
  const sandbox = new GitLabSandbox({ files: { [CI]: stringify({ ...config, apply }), ...files } });
  if (mode) sandbox.rules.resourceGroups.set(rest.group ?? "cluster", mode);
  rest.arrange?.(sandbox);
  const { baseUrl, project, handle: transport } = sandbox;
  const gitlab = new GitLabProject({
    baseUrl,
    project,
    branch: "main",
    transport,
    token: () => sandbox.token,
    timeoutMs: 9000,
  });
  const findings = new Findings();
  await examinePipeline(
    gitlab,
    { mergeRequest: rest.mergeRequest },
    {
      pools: [{ name: "default", enabled: true, file: "main.tf", ...pool }],
      policy: { scaleDown: { enabled: rest.scalesDown ?? false } },
    },
    findings,
  );
  expect(sandbox.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  return findings.all.map(({ status, subject, text }) => `${status} ${subject} ${text}`).join("\n");
}

const protect = ({ rules }) => rules.protectedBranches.add("main");
const hide = (route) => (sandbox) =>
  (sandbox.intercept = ({ path }, proceed) =>
    path.includes(route) ? { status: 403, headers: {}, body: '{"message":"403 Forbidden"}' } : proceed());
const FOREIGN = { include: [{ project: "platform/templates", file: "terraform.yml" }] };

describe("the start of the pipeline", () => {
  it.each([
    [{}, /^ok pipeline the token can start/],
    [{ config: FOREIGN }, /^FAIL pipeline .*`platform\/templates` not found.*group's token/],
    [{ config: FOREIGN, mergeRequest: {} }, /^warn pipeline .*merge requests.*platform\/templates/],
    [{ arrange: protect }, /^FAIL pipeline .*on 'main'\. Give the token/],
    [{ arrange: protect, mergeRequest: {} }, /^ok pipeline/],
    [{ files: { [CI]: "a: [" } }, /^FAIL pipeline .*Invalid configuration/],
    [{ config: { workflow: { rules: [{ if: "$S == 'schedule'" }] } } }, /^warn pipeline .*starts no job/],
    [{ arrange: hide("ci/lint") }, /^warn pipeline .*See for yourself.*\nok order/],
    [{ arrange: ({ rules }) => (rules.hasCi = false) }, /^$/],
  ])("%# is judged", async (setUp, line) => expect(await check(setUp)).toMatch(line));
});

describe("a declared guard", () => {
  const pool = { pipelineGuard: true };
  it.each([
    ["ok", [PLAN, GUARD, APPLY]],
    ["ok", [`${PLAN} && node /opt/terrascaler-guard.mjs plan.json && ${APPLY}`]],
    ["ok", [PLAN, "npx terrascaler@0.3.0 guard plan.json", "gitlab-tofu apply"]],
    ["ok", ["sh ci/guarded.sh"]],
    ["FAIL", [PLAN, APPLY]],
    ["FAIL", [`${PLAN}\n# ${GUARD}\n${APPLY}`]],
    ["FAIL", ["curl -O https://example.com/terrascaler-guard", PLAN, APPLY]],
    ["FAIL", [PLAN, `${GUARD} --as raise`, APPLY]],
    ["FAIL", [PLAN, `${GUARD} || true`, APPLY]],
    ["FAIL", [PLAN, APPLY, GUARD]],
    ["FAIL", [PLAN, GUARD, "terraform apply -auto-approve -var-file prod.tfvars | tee log"]],
    ["warn", ["make apply"]],
    ["warn", [PLAN, "make guard", APPLY]],
  ])("is %s in %j", async (status, script) => {
    const files = { "ci/guarded.sh": [PLAN, GUARD, APPLY].join("\n") };
    expect(await check({ job: { script }, files, pool })).toContain(`\n${status} guard `);
  });

  it("must be in the job that the pool names", async () => {
    const config = { other: { script: [PLAN, GUARD, APPLY] } };
    expect(await check({ config, pool: { ...pool, applyJob: "apply" } })).toMatch(
      /FAIL guard .* apply does not/,
    );
    expect(await check({ config, pool: { ...pool, applyJob: "other" } })).not.toContain("FAIL");
  });

  it("is asked for where the job runs it", async () => {
    expect(await check({ job: { script: [PLAN, GUARD, APPLY] } })).toMatch(
      /warn guard .*Set --pipeline-guard/,
    );
  });
});

describe("the order of applies", () => {
  const guarded = { job: { script: [PLAN, GUARD, APPLY] }, pool: { pipelineGuard: true } };
  const child = (trigger) => ({
    job: { script: undefined, trigger: { include: "child.yml", ...trigger } },
    files: { "child.yml": `go: {script: ${APPLY}}` },
    mode: "oldest_first",
  });
  it.each([
    [{}, /warn order scale-down .*cluster is unordered.*resource_groups\/cluster --field/],
    [{ mode: "oldest_first" }, /ok order/],
    [{ mode: "" }, /warn order .*no job yet/],
    [{ job: { resource_group: undefined } }, /warn order .*no resource group/],
    [{ job: { resource_group: "$CI_PROJECT_NAME" } }, /warn order .*only when the job runs/],
    [{ arrange: ({ rules }) => (rules.hasCi = false) }, /warn order .*no apply job can be seen/],
    [guarded, /ok order/],
    [{ pool: guarded.pool }, /warn order/],
    [child({ strategy: "depend" }), /ok order/],
    [child({}), /warn order .*apply\/go has no resource group/],
    [
      {
        config: { variables: { ENV: { value: "prod/eu" } } },
        job: { resource_group: "${ENV}-$CI_COMMIT_REF_SLUG" },
        group: "prod/eu-main",
        mode: "oldest_first",
      },
      /ok order/,
    ],
    [{ scalesDown: false }, /ok order .*Before you switch/],
    [{ scalesDown: false, mode: "newest_first" }, /warn order/],
  ])("%# is judged", async (setUp, line) =>
    expect(await check({ scalesDown: true, ...setUp })).toMatch(line),
  );
});

describe("automatic cancelling", () => {
  const interruptible = { auto_cancel: { on_new_commit: "interruptible" } };
  const rule = (when) => ({ ...NEVER_CANCELS, rules: [{ if: when, ...interruptible }, { when: "always" }] });
  const byDefault = { default: { interruptible: true } };
  it.each([
    [{ job: { interruptible: false } }, /warn cancelling .*while it is queued/],
    [{ config: { workflow: NEVER_CANCELS } }, /ok cancelling/],
    [{ arrange: ({ rules }) => (rules.cancelsRedundantPipelines = false) }, /ok cancelling/],
    [{ config: { workflow: interruptible } }, /ok cancelling/],
    [{ config: { ...byDefault, workflow: interruptible } }, /warn cancelling .*middle of an apply/],
    [{ config: { ...byDefault, workflow: rule("$CI_MERGE_REQUEST_IID") } }, /ok cancelling/],
    [{ config: { ...byDefault, workflow: rule("$CI_COMMIT_BRANCH") } }, /warn cancelling/],
  ])("%# is judged", async (setUp, line) => expect(await check(setUp)).toMatch(line));
});

const example = (name) => readFileSync(`examples/pipelines/${name}/${CI}`, "utf8");

/** As GitLab expands it. */
function component(inputs) {
  const [header, body] = readFileSync("templates/apply.yml", "utf8").split("\n---\n");
  const declared = parse(header).spec.inputs;
  return body.replace(/\$\[\[ inputs\.(\w+) \]\]/g, (_, name) => inputs[name] ?? declared[name].default);
}

it.each([
  ["the example for one stack", example("one-stack"), "main.tf", "apply"],
  ["the example for several stacks", example("monorepo"), "stacks/cluster/main.tf", "apply:cluster"],
  ["the component", component({}), "main.tf", "apply:cluster"],
  [
    "the component in a folder",
    component({ directory: "k8s", tool: "tofu" }),
    "k8s/main.tf",
    "apply:cluster",
  ],
])("finds no fault with %s", async (_, text, file, job) => {
  const pool = { file, pipelineGuard: true };
  expect((await check({ files: { [CI]: text }, pool, mode: "oldest_first" })).split("\n")).toEqual([
    "ok pipeline the token can start the pipeline of main",
    `ok guard ${job} runs terrascaler guard`,
    "ok order the resource group cluster is oldest_first",
    `ok cancelling a newer commit does not cancel ${job}`,
  ]);
});
