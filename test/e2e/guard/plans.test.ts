// The guard on the plans of real Terraform, OpenTofu and Terragrunt.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { orderMessage, Repository } from "../../program/guard/repository.js";
import { installedTools } from "../harness/tools.js";

const SECRET = "hunter2-do-not-print";

const MACHINE = `
variable "name" {}
variable "image" {}
variable "cores" {}
resource "terraform_data" "disk" {
  count = 2
}
resource "terraform_data" "machine" {
  input            = { name = var.name, cores = var.cores }
  triggers_replace = var.image
}`;

// One count makes machines in each of three ways, beside a control plane of the same size.
const MAIN = `
variable "workers" {}
variable "masters" {}
variable "image" {}
variable "cores" {}
variable "password" {
  default   = "${SECRET}"
  sensitive = true
}
locals {
  names = [for index in range(var.workers) : "worker-\${index}"]
}
resource "terraform_data" "counted" {
  count            = var.workers
  input            = { cores = var.cores, password = var.password }
  triggers_replace = var.image
  lifecycle {
    create_before_destroy = true
  }
}
resource "terraform_data" "keyed" {
  for_each         = toset(local.names)
  input            = var.cores
  triggers_replace = var.image
}
module "worker" {
  source = "./machine"
  count  = var.workers
  name   = local.names[count.index]
  image  = var.image
  cores  = var.cores
}
resource "terraform_data" "master" {
  count = var.masters
}
resource "terraform_data" "load_balancer" {
  count = 3
  input = local.names
}`;

const machinesAt = (...indexes) =>
  indexes.flatMap((index) => [
    `terraform_data.counted[${index}]`,
    `terraform_data.keyed["worker-${index}"]`,
    `module.worker[${index}].terraform_data.machine`,
  ]);
const disksAt = (index) => [0, 1].map((disk) => `module.worker[${index}].terraform_data.disk[${disk}]`);
const APPLIED = { workers: 3, masters: 3, image: 12, cores: 4 };

// prettier-ignore
const CASES = [
  ["a raise", [3, 4, {}], {}, []],
  ["a raise on a new image", [3, 4, {}], { image: 13 }, machinesAt(0, 1, 2)],
  ["a raise on more cores", [3, 4, {}], { cores: 8 }, machinesAt(0, 1, 2)],
  ["a raise to less than was applied", [1, 2, {}], {}, [...machinesAt(2), ...disksAt(2)]],
  ["a lowering", [3, 2, { 3: "worker-2" }], {}, []],
  ["a lowering on fewer masters", [3, 2, { 3: "worker-2" }], { masters: 2 }, ["terraform_data.master[2]"]],
  ["a lowering by more than was drained", [2, 1, { 2: "worker-1" }], {}, [...machinesAt(2), ...disksAt(2)]],
  ["a released version's lowering to 0", [3, 0], {}, []],
];

const assignments = (values) => Object.entries(values).map(([name, value]) => `${name} = ${value}\n`);

it.each([
  ["terraform", "terraform.tfvars", "workers", (values) => assignments(values).join("")],
  ["tofu", "terraform.tfvars", "workers", (values) => assignments(values).join("")],
  [
    "terragrunt",
    "terragrunt.hcl",
    "inputs.workers",
    (values) => `inputs = {\n  ${assignments(values).join("  ")}}\n`,
  ],
])("judges %s's plans of count, for_each and a counted module", async (tool, file, attribute, content) => {
  const repository = new Repository();
  const env = { ...repository.env, CHECKPOINT_DISABLE: "1", TF_INPUT: "0" };
  env.PATH = `${installedTools("terraform")}:${env.PATH}`;
  const run = async (...args) =>
    (await promisify(execFile)(tool, args, { cwd: repository.origin, env })).stdout;
  const files = { ".gitignore": "*\n!*/\n!*.tf\n!*.tfvars\n!terragrunt.hcl\n.terra*\n", "main.tf": MAIN };
  const base = repository.commit("Add", { ...files, "machine/main.tf": MACHINE, [file]: content(APPLIED) });
  await run("init");
  await run("apply", "-auto-approve");

  for (const [name, [from, to, drained], unapplied, refused] of CASES) {
    repository.git("reset", "--hard", base);
    repository.commit("Not applied", { [file]: content({ ...APPLIED, ...unapplied, workers: from }) });
    repository.write({ [file]: content({ ...APPLIED, ...unapplied, workers: to }) });
    await run("plan", "-out=tfplan");
    const input = await run("show", "-json", "tfplan");
    expect(input).toContain(SECRET);
    const rehearsal = await repository.run(["-", "--as", to > from ? "raise" : "lowering"], { input });
    repository.commit(orderMessage(from, to, drained, `${file}:${attribute}`));
    const { code, output } = await repository.run(["-"], { input, cwd: repository.checkOut() });

    const addresses = [...output.matchAll(/^ {2}(\S+) would be/gm)].map(([, address]) => address);
    expect([code, addresses.sort()], `${name}\n${output}`).toEqual([
      refused.length > 0 ? 3 : 0,
      refused.toSorted(),
    ]);
    expect(output).not.toContain(SECRET);
    expect(rehearsal.output, name).toBe(output);
  }
});
