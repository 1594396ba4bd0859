import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { readPipeline } from "../../src/commands/init/apply-job.js";
import { LocalCheckout } from "../../src/commands/init/local-checkout.js";
import { propose } from "../../src/commands/init/proposal.js";
import { aDirectory, variable, workers, type Tree } from "./helpers.js";

const CI = ".gitlab-ci.yml";
const AT_TOP = { "main.tf": workers(3) };
const IN_STACK = { "stacks/cluster/main.tf": workers(3) };
const example = (name: string) => readFileSync(`examples/pipelines/${name}/${CI}`, "utf8");

async function proposalOf(tree: Tree) {
  const checkout = new LocalCheckout(aDirectory(tree));
  return propose(checkout, undefined, await readPipeline(checkout));
}

it.each<[string, Tree, string | undefined]>([
  ["the example for one stack", { ...AT_TOP, [CI]: example("one-stack") }, "apply"],
  ["the example for several", { ...IN_STACK, [CI]: example("monorepo") }, "apply:cluster"],
  [
    "a job whose name does not tell, beside one whose name misleads",
    { ...AT_TOP, [CI]: "ship: {script: tofu apply plan}\napply-manifests: {script: kubectl apply -f .}" },
    "ship",
  ],
  [
    "jobs that destroy, or only speak of an apply",
    {
      ...AT_TOP,
      [CI]: `up: {script: terraform apply}
down: {script: terraform apply -destroy}
hint: {script: ["echo run terraform apply", "terraform plan # not terraform apply"]}`,
    },
    "up",
  ],
  [
    "includes, anchors and references, with a BOM and CRLF",
    {
      ...AT_TOP,
      [CI]: "\ufeffinclude: {local: /ci/base.yml}\r\n.a: &a {script: [!reference [.b, script]]}\r\ndéploie: {<<: *a}\r\nx: {script: ls}\r\n",
      "ci/base.yml": "spec: {inputs: {}}\n---\n.b: {script: [terraform apply]}",
    },
    "déploie",
  ],
  [
    "a shell script",
    {
      ...AT_TOP,
      [CI]: "ship: {script: ./ci/run.sh}\ndeploy: {script: ls}",
      "ci/run.sh": "terraform \\\n apply",
    },
    "ship",
  ],
  [
    "a matrix",
    {
      ...IN_STACK,
      [CI]: "tf: {script: [cd stacks/$S && terraform apply], parallel: {matrix: [{S: [cluster-2, cluster]}]}}",
    },
    "tf: [cluster]",
  ],
  [
    "child pipelines",
    {
      ...IN_STACK,
      [CI]: ["dns", "cluster"]
        .map(
          (name) =>
            `${name}: {variables: {TF_ROOT: $CI_PROJECT_DIR/stacks/${name}}, trigger: {include: child.yml}}`,
        )
        .join("\n"),
      "child.yml": "go: {script: gitlab-terraform apply}",
    },
    "cluster/go",
  ],
  [
    "a script that hides the apply",
    { ...AT_TOP, [CI]: "plan: {script: make}\napply: {script: make up}" },
    "apply",
  ],
  [
    "only another stack's job",
    { ...IN_STACK, [CI]: "apply: {script: terraform -chdir=dns apply}" },
    undefined,
  ],
  [
    "a job that the count's file does not start",
    { ...IN_STACK, [CI]: "apply: {script: terraform apply, rules: [{changes: [dns/**/*]}]}" },
    undefined,
  ],
  ["no pipeline", AT_TOP, undefined],
  ["broken YAML", { ...AT_TOP, [CI]: "apply: {script: [" }, undefined],
  ["an alias in its own anchor", { ...AT_TOP, [CI]: "a: &a {script: [*a]}" }, undefined],
  [
    "cycles",
    { ...AT_TOP, [CI]: `include: ${CI}\na: {extends: a, script: [!reference [a, script], terraform apply]}` },
    "a",
  ],
])("writes applyJob for %s", async (_, tree, applyJob) => {
  const { values } = await proposalOf(tree);
  expect(values?.config.pools.map((pool) => pool.applyJob)).toEqual([applyJob]);
});

it("tells environments apart by their files of variables", async () => {
  const { pools } = await proposalOf({
    "main.tf": variable("workers") + workers("var.workers"),
    "env/prod.tfvars": "workers = 3\n",
    "env/preprod.tfvars": "workers = 1\n",
    [CI]: "one:\n  script: terraform apply -var-file=env/prod.tfvars\ntwo:\n  script: terraform apply -var-file=env/preprod.tfvars",
  });
  expect(Object.fromEntries(pools.map(({ config }) => [config.file, config.applyJob]))).toEqual({
    "env/prod.tfvars": "one",
    "env/preprod.tfvars": "two",
  });
});

it("leaves the choice to a person where two jobs apply the same stack", async () => {
  const { values, notes } = await proposalOf({
    ...AT_TOP,
    [CI]: "blue: {script: terraform apply}\ngreen: {script: terraform apply}",
  });
  expect(values?.config.pools[0]?.applyJob).toBeUndefined();
  expect(notes.map(({ message }) => message)).toContainEqual(expect.stringMatching(/blue, green .*applyJob/));
});
