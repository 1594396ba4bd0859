import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { Workflow } from "../../src/repository/workflows.js";
import { installRunner, Runner } from "./runner.js";

const STACK = `terraform {
  backend "http" {}
}

locals {
  worker_count = 3
}

resource "terraform_data" "worker" {
  count = local.worker_count
}
`;

let path;
beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "gitlab-ci-local-"));
  path = await installRunner(folder);
  return () => rmSync(folder, { recursive: true });
});

function example(name) {
  return readFileSync(new URL(`../../../examples/pipelines/${name}/.gitlab-ci.yml`, import.meta.url), "utf8");
}

function project(name, files, flags) {
  const rig = new Workflow(flags);
  rig.poolFlags = [
    "--block-type=locals",
    "--attribute=worker_count",
    "--template-cpu=4",
    "--template-memory=16Gi",
  ];
  const first = rig.gitlab.push({
    files: { ".gitlab-ci.yml": example(name), ...files },
    message: "Add the stacks",
  });
  async function order(pods) {
    await rig.checkWith(pods);
    return rig.gitlab.commits()[0];
  }
  return { rig, first, order, runner: new Runner(rig.gitlab, path) };
}

it("applies one stack, and refuses to apply an old commit again", async () => {
  const { rig, first, order, runner } = project("one-stack", { "main.tf": STACK }, ["--file=main.tf"]);
  const raise = await order(2);
  expect(await runner.pipeline(raise), runner.output).toEqual({ apply: "success" });
  await rig.check();
  expect([runner.instances("cluster"), await rig.orderStates()]).toEqual([5, ["nodes-joining"]]);

  expect(await runner.pipeline(first)).toEqual({ apply: "failed" });
  expect([runner.instances("cluster"), runner.output]).toEqual([
    5,
    expect.stringContaining("> A newer commit"),
  ]);
  expect(await runner.pipeline(raise, "merge_request_event"), runner.output).toEqual({ plan: "success" });
});

it("applies each stack of a monorepo by itself", async () => {
  const [cluster, dns] = ["stacks/cluster/main.tf", "stacks/dns/main.tf"];
  const flags = [`--file=${cluster}`, "--apply-job=apply:cluster"];
  const { rig, first, order, runner } = project("monorepo", { [cluster]: STACK, [dns]: STACK }, flags);
  const raise = await order(2);
  const record = rig.gitlab.push({ files: { [dns]: STACK.replace("= 3", "= 1") }, message: "Drop records" });
  expect(await runner.pipeline(record), runner.output).toEqual({ "apply:dns": "success" });
  // A newer commit to another stack does not make this one old.
  expect(await runner.pipeline(raise), runner.output).toEqual({ "apply:cluster": "success" });
  await rig.check();
  expect(await rig.orderStates()).toEqual(["nodes-joining"]);

  expect(await runner.pipeline(first)).toEqual({ "apply:cluster": "failed", "apply:dns": "failed" });
  expect([runner.instances("cluster"), runner.instances("dns")]).toEqual([5, 1]);
  expect(await runner.pipeline(raise, "merge_request_event"), runner.output).toEqual({
    "plan:cluster": "success",
  });
});

// gitlab-ci-local runs one pipeline at a time, so it cannot show what these two keys do.
it.each([
  ["one-stack", "apply"],
  ["monorepo", ".apply"],
])("%s lets one apply run at a time, to its end", (name, job) => {
  expect(parse(example(name))[job]).toMatchObject({
    resource_group: expect.any(String),
    interruptible: false,
  });
});
