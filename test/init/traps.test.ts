import { describe, expect, it } from "vitest";
import { inspectCount } from "../../hcl/index.js";
import { target } from "../hcl/helpers.js";
import { aStage } from "../program/setup.js";
import { block, variable, workers } from "./helpers.js";

const IPS = variable("ips", '["10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.4"]');
const CAPPED = IPS + variable("n", 3) + workers("var.n", "ip = var.ips[count.index]");
const DEFAULT = target("default", "variable n");
const pool = (...lines: string[]) => block("resource scaleway_k8s_pool main", "size = 3", ...lines);
const SIZE = target("size", "resource scaleway_k8s_pool main");

describe("one file", () => {
  const inspect = (path: string, text: string, where = DEFAULT, terms = {}) =>
    inspectCount({ path, bytes: Buffer.from(text) }, where, terms);

  it.each([
    ["a list", "main.tf", CAPPED, DEFAULT, 4],
    ["a list in a module's directory", "modules/vm/main.tf", CAPPED, DEFAULT, 4],
    [
      "a list on a resource of any type",
      "main.tf",
      IPS + block("resource thing t", "count = 3", "ip = var.ips[count.index]"),
      target("count", "resource thing t"),
      4,
    ],
    [
      "addresses beside a count in tfvars",
      "a.tfvars",
      'worker_count = 1\nworker_ips = ["a", "b"]\nmaster_ips = ["c"]',
      target("worker_count"),
      2,
    ],
    [
      "addresses beside a Terragrunt input",
      "terragrunt.hcl",
      'include {\npath = find_in_parent_folders()\n}\ninputs = {\nworker_count = 1\nworker_ips = ["a", "b"]\n}',
      target("inputs.worker_count"),
      2,
    ],
    [
      "addresses beside a module's input",
      "main.tf",
      block("module c", 'source = "./c"', "worker_count = 1", 'worker_ips = ["a", "b"]'),
      target("worker_count", "module c"),
      2,
    ],
    [
      "addresses beside a count in variables.tf",
      "variables.tf",
      variable("worker_count", 1) + variable("worker_ips", '["a", "b"]') + variable("master_ips", '["c"]'),
      target("default", "variable worker_count"),
      2,
    ],
    [
      "addresses beside a count in YAML",
      "a.yaml",
      "workers:\n  count: 1\n  ips: [a, b]",
      target("workers.count"),
      2,
    ],
    [
      "a group's maximum",
      "main.tf",
      block("resource aws_eks_node_group g", "scaling_config {\ndesired_size = 3\nmax_size = 7\n}"),
      target("scaling_config.desired_size", "resource"),
      7,
    ],
  ])("shows the cap of %s", (_, path, text, where, maxSize) => {
    expect(inspect(path, text, where)).toEqual({
      cap: { maxSize, reason: expect.stringContaining(`${path}:`) },
      warnings: [expect.stringContaining(`cannot pass ${maxSize}`)],
    });
  });

  it("finds a cap far below the pool's maximum", () => {
    expect(inspect("main.tf", CAPPED, DEFAULT, { maxSize: 1_000_000 }).cap?.maxSize).toBe(4);
  });

  it("gives no warning for a cap that the settings respect", () => {
    expect(inspect("main.tf", CAPPED, DEFAULT, { maxSize: 4 }).warnings).toEqual([]);
  });

  it.each([
    ["main.tf", pool("lifecycle {\nignore_changes = [size]\n}"), SIZE, /main\.tf:4: ignore_changes/],
    ["main.tf", pool("autoscaling = true"), SIZE, /own autoscaler/],
    ["main.tf", variable("n", 3) + workers("var.n + 2"), DEFAULT, /2 more than this count explains/],
    ["main.tf", variable("n", 3) + workers("var.n - 1"), DEFAULT, /countOffset: 1/],
    ["a.tfvars", "workers = { a = { cores = 2 } }", target("workers.a.cores"), /size of a machine/],
    [
      "main.tf",
      block("resource hcloud_server master", "count = 3"),
      target("count", "resource"),
      /control plane/,
    ],
  ])("warns of the trap in %s (%#)", (path, text, where, warning) => {
    expect(inspect(path, text, where).warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each([
    [
      "main.tf",
      block("module c", 'source = "./c"', "worker_count = 3", "master_count = 3"),
      target("worker_count", "module c"),
    ],
    ["variables.tf", variable("worker_count", 3) + IPS, target("default", "variable worker_count")],
    ["a.tfvars", 'node_count = 1\nserver_ips = ["a"]\nhost_ips = ["b"]', target("node_count")],
    ["a.yaml", "workers:\n  count: 3\n  cores: 2", target("workers.count")],
    ["a.tfvars", "gpu_count = 3\ncpu_workers = 2", target("gpu_count")],
    ["main.tf", variable("n", 3) + variable("ips") + workers("var.n", "ip = var.ips[count.index]"), DEFAULT],
    ["main.tf", "broken = = 3", DEFAULT],
  ])("says nothing of %s (%#)", (path, text, where) => {
    expect(inspect(path, text, where)).toEqual({ warnings: [] });
  });
});

describe("check", () => {
  const FLAGS = [
    "check",
    "--file=infra/variables.tf",
    "--block-type=variable",
    "--block-labels=n",
    "--attribute=default",
    "--template-cpu=4",
    "--template-memory=16Gi",
  ];
  const FILES = { "infra/variables.tf": variable("n", 3), "infra/main.tf": workers("var.n") };

  it.each([
    [
      "tfvars",
      { "infra/terraform.tfvars": "\nn = 3" },
      /FAIL +terraform +infra\/variables\.tf:2: .*overridden by n at infra\/terraform\.tfvars:2/,
      1,
    ],
    [
      "an override file",
      { "infra/override.tf": variable("n", 3) },
      /FAIL .*overridden .* infra\/override\.tf:2/,
      1,
    ],
    [
      "a caller",
      { "main.tf": block("module c", 'source = "./infra"', "n = 3") },
      /FAIL .*overridden by module\.c\.n at main\.tf:3/,
      1,
    ],
    [
      "the pipeline",
      { ".gitlab-ci.yml": "variables:\n  TF_VAR_n: 3" },
      /FAIL .*TF_VAR_n at \.gitlab-ci\.yml:2/,
      1,
    ],
    [
      "a list in YAML",
      {
        "infra/main.tf": workers("var.n", 'ip = yamldecode(file("ips.yaml"))[count.index]'),
        "infra/ips.yaml": "[a, b, c, d]",
      },
      /warn +terraform .*cannot pass 4/,
      0,
    ],
  ])("finds the trap in %s", async (_, files, line, code) => {
    const stage = await aStage({ files: { ...FILES, ...files } });
    const run = await stage.run(FLAGS);
    expect(run.stdout).toMatch(line);
    expect(run.code).toBe(code);
  });
});

it("has check fail switches that a type drops", async () => {
  const entries = block(
    "variable m",
    "type = map(object({}))",
    "default = { w1 = { active = 1 }, w2 = { active = 0 } }",
  );
  const stage = await aStage({
    files: { "main.tf": entries + block("resource libvirt_domain worker", "for_each = var.m") },
  });
  const pool = { name: "w", file: "main.tf", ...target("default[*].active", "variable m") };
  const run = await stage.run([
    "check",
    `--config=${stage.write("c.json", JSON.stringify({ pools: [pool] }))}`,
  ]);
  expect(run.stdout).toMatch(/FAIL +terraform +main\.tf:2: This type drops the field active/);
});
