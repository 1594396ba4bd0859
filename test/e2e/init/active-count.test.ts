import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { asText } from "../../../src/commands/init/text.js";
import { aDirectory, block, initIn, proposalFor, variable, type Tree } from "../../init/helpers.js";
import { setCount, Tool } from "./tool.js";

const MAP = "{\n    w1 = { cores = 2 }\n    w2 = { cores = 2 }\n    w3 = { cores = 4 }\n  }";
const worker = (collection: string) =>
  block("resource terraform_data worker", `for_each = ${collection}`, "input = each.value");
const W3 = ['terraform_data.worker["w3"]'];

it.each<[string, Tree, string[]]>([
  ["a map in tfvars", { "main.tf": variable("m") + worker("var.m"), "terraform.tfvars": `m = ${MAP}` }, W3],
  ["a map written in place", { "main.tf": worker(MAP) }, W3],
  ["a set of names", { "main.tf": worker('toset(["w3", "w1", "w2"])') }, W3],
  [
    "a map that holds the control plane too",
    {
      "main.tf":
        variable(
          "m",
          `{ ${["a", "w1", "w2", "w3", "z"].map((name) => `${name} = { role = "${name.startsWith("w") ? "worker" : "controlplane"}" }`).join(", ")} }`,
        ) + block("resource terraform_data node", "for_each = var.m", "input = each.value"),
    },
    ['terraform_data.node["w3"]'],
  ],
  [
    "a list of objects",
    {
      "main.tf":
        variable("list", '[{ name = "w2" }, { name = "w3" }, { name = "w1" }]') +
        worker("{ for machine in var.list : machine.name => machine }"),
    },
    W3,
  ],
  [
    "CRLF, a byte-order mark and no last line end",
    { "main.tf": `\ufeff${variable("m", MAP)}${worker("var.m")}`.trimEnd().replaceAll("\n", "\r\n") },
    W3,
  ],
  [
    "a disk for each machine, in another file",
    {
      "main.tf": variable("m", MAP) + worker("var.m"),
      "disks.tf": block("resource terraform_data worker_disk", "for_each = var.m"),
    },
    [...W3, 'terraform_data.worker_disk["w3"]'],
  ],
  [
    "a module for each machine",
    {
      "main.tf":
        block("locals", `m = ${MAP}`) + block("module worker", 'source = "./vm"', "for_each = local.m"),
      "vm/main.tf": block("resource terraform_data this"),
    },
    ['module.worker["w3"].terraform_data.this'],
  ],
  [
    "a map inside a module",
    {
      "main.tf": block("module cluster", 'source = "./cluster"', `m = ${MAP}`),
      "cluster/main.tf": variable("m") + worker("var.m"),
    },
    ['module.cluster.terraform_data.worker["w3"]'],
  ],
])("puts a count in front of %s, and Terraform plans no change", (_, tree, last) => {
  const directory = aDirectory(tree);
  const terraform = new Tool("terraform", directory);
  terraform.apply();
  const git = {
    cwd: directory,
    env: { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" },
    stdio: "pipe",
  } as const;
  execFileSync("git", ["init", "--quiet"], git);

  execFileSync("git", ["apply"], { ...git, input: `${asText(proposalFor(directory))}\n` });

  expect(terraform.plan()).toEqual([]);
  const { pools } = initIn(directory);
  expect(pools).toMatchObject([{ blockLabels: ["active"], count: 3, maxSize: 3 }]);
  setCount(directory, pools[0], 2);
  expect(terraform.plan()).toEqual(last.map((address) => `delete ${address}`));
});
