import { expect, it } from "vitest";
import { describeTarget, TargetError } from "../../hcl/index.js";
import { target } from "./helpers.js";

// Commits in users' repositories hold these strings. They must not change.
it.each([
  ["main.tf", "module hostedcluster", "worker_count", "module.hostedcluster.worker_count"],
  ["main.tf.json", "resource t a", '["s"]["n"]', "resource.t.a.s.n"],
  ["main.tf", "locals", " n ", "locals.n"],
  ["main.tf", "module", "a.n", "module.*.a.n"],
  ["main.tf", "module a", "n", "module.a.n"],
  ["main.tf", "module a b", "n", 'module("a","b").n'],
  ["main.tf", "module a.b", "n", 'module["a.b"].n'],
  ["main.tf", "module *", "n", 'module["*"].n'],
  ["a.tfvars", "module a", 'g["eu.batch"].n', 'g["eu.batch"].n'],
  ["a.tfvars.json", "module a", 'p[ "name" = "batch" ].n', "p[name=batch].n"],
  ["a.tfvars", "", "p[type=m5.large].n", 'p[type="m5.large"].n'],
  ["a.tfvars", "", "p[01]", "p[1]"],
  ["a.tfvars", "", 'p["1"]', "p.1"],
  ["a.tfvars", "", String.raw`p["a\n\u2028]"]`, String.raw`p["a\n\u2028]"]`],
  ["terragrunt.hcl", "", "inputs.n", "inputs.n"],
  ["terragrunt.hcl", "inputs", "n", "inputs.n"],
])("describes %s [%s] %s as %s", (path, block, attribute, description) => {
  expect(describeTarget(path, target(attribute, block))).toBe(description);
});

it.each([
  ...["", ".a", "a.", "a..b", "a b", "a[", "a[]", "a[b]", "a[-1]", "a[0]b", "a[*]", "a[name=]"],
  ...["a['b']", 'a["b]', String.raw`a["\x"]`, "a\nb"],
])("refuses the malformed path %j", (attribute) => {
  const describe = () => describeTarget("main.tf", target(attribute));

  expect(describe).toThrow(TargetError);
  expect(describe).toThrow("Write it like");
});
