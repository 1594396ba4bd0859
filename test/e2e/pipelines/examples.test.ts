import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { parseAllDocuments } from "yaml";
import { guardVerdictIn } from "../../../gitlab/applies/guard-verdict.js";
import { GUARD_FILE } from "../../program/guard/repository.js";
import { aStage } from "../../program/setup.js";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { installRunner, Runner } from "./runner.js";

const STACK = `terraform {
  backend "http" {}
}

locals {
  worker_count = 3
  image        = "debian-12"
}

resource "terraform_data" "worker" {
  count            = local.worker_count
  triggers_replace = local.image
}
`;

const source = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
const ONE_STACK = source("examples/pipelines/one-stack/.gitlab-ci.yml");
const MONOREPO = source("examples/pipelines/monorepo/.gitlab-ci.yml");
const COMPONENT = source("templates/apply.yml");
const [CLUSTER, DNS] = ["stacks/cluster/main.tf", "stacks/dns/main.tf"];

/** gitlab-ci-local would look for a component on a server, so the same file is included from the project. */
function including(...inputs) {
  const include = inputs.map((each) => ({ local: "apply.yml", inputs: each }));
  return { ".gitlab-ci.yml": JSON.stringify({ include }), "apply.yml": COMPONENT };
}

let path;
beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "gitlab-ci-local-"));
  path = await installRunner(folder);
  return () => rmSync(folder, { recursive: true });
});

/** Three full workers, the real operator, and a project that has just got these files. */
async function project(files, file, job) {
  const stage = await aStage({ pods: 0, files: { "README.md": "" } });
  const { gitlab } = stage;
  const runner = new Runner(gitlab, path);
  const first = gitlab.push({
    files: { ...files, ".gitlab/terrascaler-guard.mjs": readFileSync(GUARD_FILE, "utf8") },
    message: "Add the stacks",
  });
  const flags = [`--file=${file}`, `--apply-job=${job}`, "--pipeline-guard", "--debounce=20ms"];
  flags.push("--block-type=locals", "--attribute=worker_count", "--scale-up-cooldown=0");

  async function operateUntil(what, isDone, config = {}) {
    const pools = [{ name: "workers", nodeIndex: { namePattern: "-(\\d+)$" } }];
    const configFile = stage.write("config.json", JSON.stringify({ pools, ...config }));
    const operator = stage.start([...flags, `--config=${configFile}`]);
    await operator.until(what, () => isDone(operator));
    await operator.stop();
  }

  /** Runs the operator until it has written that count. */
  async function order(count, config = {}) {
    const isWritten = () => gitlab.file(file).includes(`worker_count = ${count}`);
    await operateUntil(`a count of ${count}`, isWritten, config);
    return gitlab.commits()[0];
  }

  async function expectJob(commit, result, event = "push") {
    const name = event === "push" ? job : job.replace("apply", "plan");
    expect((await runner.pipeline(commit, event))[name], runner.output).toBe(result);
  }
  return { stage, runner, first, operateUntil, order, expectJob };
}

it.each([
  ["one-stack with Terraform", { ".gitlab-ci.yml": ONE_STACK }, "main.tf", "apply"],
  [
    "monorepo with OpenTofu",
    { ".gitlab-ci.yml": MONOREPO.replaceAll("- terraform ", "- tofu ") },
    CLUSTER,
    "apply:cluster",
  ],
  ["the component with OpenTofu", including({ tool: "tofu" }), "main.tf", "apply:cluster"],
])("%s lets our commits do only what they say", async (_, files, file, job) => {
  const { stage, runner, first, operateUntil, order, expectJob } = await project(
    { ...files, [file]: STACK },
    file,
    job,
  );
  const { kube, gitlab } = stage;
  const workers = () => runner.instances("cluster");
  await expectJob(first, "PASS");
  const original = workers();

  kube.remove("Pod", "database-2", "default");
  const lowering = await order(2, { scaleDown: { enabled: true, unneededTime: "0" } });
  await expectJob(lowering, "PASS");
  expect(workers()).toEqual(original.slice(0, 2));
  kube.remove("Node", "worker-2");

  const image = gitlab.push({
    files: { [file]: gitlab.file(file).replace("12", "13") },
    message: "New image",
  });
  gitlab.addPipeline({ sha: image.sha, status: "canceled", jobs: [{ name: job, status: "canceled" }] });
  kube.apply(rawPod({ name: "web", owner: "web", cpu: 3 }));
  const raise = await order(3);
  await expectJob(raise, "FAIL");
  await operateUntil("the guard's reason", ({ stdout }) =>
    stdout.includes("terraform_data.worker[0] would be replaced"),
  );
  expect(workers()).toEqual(original.slice(0, 2));

  // The change is still its author's to apply, and then the raise passes.
  await expectJob(image, "PASS");
  const replaced = workers();
  expect(replaced.filter((id) => !original.includes(id))).toHaveLength(2);
  await expectJob(raise, "PASS");
  const raised = workers();
  expect(raised).toEqual([...replaced, expect.any(String)]);

  await expectJob(image, "WARN");
  expect(guardVerdictIn(runner.log)).toEqual({ kind: "outdated" });
  expect(workers()).toEqual(raised);
  await expectJob(raise, "PASS", "merge_request_event");
});

it.each([
  ["monorepo with Terraform", { ".gitlab-ci.yml": MONOREPO }],
  [
    "the component with Terragrunt",
    {
      ...including(
        { directory: "stacks/cluster", tool: "terragrunt", guard_flags: "--allow 'none[\"*\"]'" },
        { name: "dns", directory: "stacks/dns" },
      ),
      "stacks/cluster/terragrunt.hcl": "",
    },
  ],
])("%s applies each stack by itself", async (_, files) => {
  const stacks = { ...files, [CLUSTER]: STACK, [DNS]: STACK };
  const { stage, runner, first, order } = await project(stacks, CLUSTER, "apply:cluster");
  stage.addPods(2, { cpu: 3 });
  const raise = await order(5);
  const record = stage.gitlab.push({
    files: { [DNS]: STACK.replace("= 3", "= 1") },
    message: "Drop records",
  });
  expect(await runner.pipeline(record), runner.output).toEqual({ "apply:dns": "PASS" });
  // A newer commit to another stack does not make this one outdated.
  expect(await runner.pipeline(raise), runner.output).toEqual({ "apply:cluster": "PASS" });
  expect(await runner.pipeline(first), runner.output).toEqual({
    "apply:cluster": "WARN",
    "apply:dns": "WARN",
  });
  expect(["cluster", "dns"].map((name) => runner.instances(name).length)).toEqual([5, 1]);
});

// gitlab-ci-local runs one pipeline at a time, so it cannot show what these keys do.
it.each([
  ["one-stack", ONE_STACK, "apply"],
  ["monorepo", MONOREPO, ".apply"],
  ["the component", COMPONENT, "apply:$[[ inputs.name ]]"],
])("%s lets one apply run at a time, and cancels none", (_, text, job) => {
  expect(parseAllDocuments(text).at(-1).toJS()).toMatchObject({
    workflow: { auto_cancel: { on_new_commit: "none" } },
    [job]: { resource_group: expect.any(String), interruptible: false },
  });
});
