import { describe, expect, it } from "vitest";
import { readPlan } from "../../../../src/commands/guard/verdict/index.js";
import { isMadeFrom } from "../../../../src/commands/guard/verdict/sources.js";
import { change, planJson } from "./plans.js";
import { withValues } from "./verdicts.js";

const readChange = (each) => readPlan(planJson([each])).changes[0];

describe("a plan's JSON", () => {
  it.each([
    [null, "is no Terraform plan"],
    [{ values: {} }, "is no Terraform plan"],
    [{ format_version: "1.0" }, "is no Terraform plan"],
    [{ format_version: "1.0", values: {} }, "is a state, not a plan"],
    ...["2.0", "21.0", "1.2-beta"].map((format_version) => [
      { ...planJson([]), format_version },
      "format_version",
    ]),
    [{ ...planJson([]), errored: true }, "planning failed"],
    [planJson([{ address: "vm.a" }]), "without an address or actions"],
    [planJson([change("vm.a", "shred")]), "an action that this guard does not know"],
  ])("is refused if it is %j", (json, message) => {
    expect(() => readPlan(json)).toThrow(message);
  });

  it.each([
    { format_version: "0.2", planned_values: {} },
    { format_version: "1.12", resource_changes: [] },
  ])("has no changes if it is %j", (json) => {
    expect(readPlan(json).changes).toEqual([]);
  });

  it("tells a deposed object from the current one", () => {
    const changes = [change("vm.a", "delete", { deposed: "00ab" }), change("vm.a", "delete")];
    expect(changes.map((each) => readChange(each).isDeposed)).toEqual([true, false]);
  });

  it("gives an object's names, down to the fourth level", () => {
    const before = {
      name: "a",
      hostname: "",
      vm_name: 7,
      image: "not-a-name",
      tags: { Name: "b" },
      disk: null,
      init: [{ guest: { host_name: "c", user: { name: "too-deep" } } }],
    };
    expect(readChange(withValues(change("vm.a", "delete"), { before })).names).toEqual(["a", "b", "c"]);
  });

  it.each([
    { action: "update", before: { a: "x", b: null }, after: { a: "x", c: null }, edits: [] },
    { action: "update", before: { a: [1] }, after: { a: [2] }, edits: [{ from: 1, to: 2 }] },
    { action: "update", before: { a: 1, b: "2" }, after: { a: "1", b: 2 }, edits: [{}, {}] },
    { action: "update", before: { a: {}, b: null }, after: { a: null, b: {} }, edits: [{}, {}] },
    { action: "delete,create", before: { a: 1 }, after: { a: 2 }, edits: [] },
  ])("gives the edits of an $action from $before to $after", ({ action, before, after, edits }) => {
    expect(readChange(withValues(change("vm.a", action), { before, after })).edits).toEqual(edits);
  });
});

describe("whether a block is counted by the target's integer", () => {
  const refersTo = (...references) => ({ references });
  const counting = (...references) => ({
    resources: [{ address: "vm.w", count_expression: refersTo(...references) }],
  });
  const calling = (call) => ({ module_calls: { k8s: { module: counting("var.size"), ...call } } });
  const INNER = "module.k8s.vm.w";

  // prettier-ignore
  it.each([
    ["is its variable", "a.tfvars:workers", counting("var.workers"), true],
    ["is that variable's default", "a.tf:variable.workers.default", counting("var.workers"), true],
    ["is a sum with it", "a.tfvars:workers", counting("var.masters", "var.workers"), true],
    ["is another variable", "a.tfvars:workers", counting("var.masters"), false],
    ["is a variable with the file's name", "workers.tfvars:gpus", counting("var.workers"), false],
    ["is another variable and a local", "a.tfvars:workers", counting("var.masters", "local.more"), undefined],
    ["is the target's field", "a.tfvars:pools.a.size", counting("var.pools.a.size", "var.pools.a", "var.pools"), true],
    ["is another pool's field", "a.tfvars:pools.a.size", counting("var.pools.b.size", "var.pools.b", "var.pools"), false],
    ["is that field by its key", "a.tfvars:pools.a.size", counting('var.pools["b"].size', 'var.pools["b"]', "var.pools"), false],
    ["is a map that holds the target", "a.tfvars:pools.a.size", counting("var.pools"), undefined],
    ["is an item that may hold it", "a.tfvars:pools.a.size", counting("var.pools[10]", "var.pools"), undefined],
    ...["b2", "2b"].map((key) => [`is the pool ${key}`, "a.tfvars:pools.a.size", counting(`var.pools["${key}"]`), false]),
    ["is the target, a local", "a.tf:locals.workers", counting("local.workers"), true],
    ["is another local", "a.tfvars:workers", counting("local.nodes"), undefined],
    ["is a local that is a plain integer", "a.tfvars:workers", counting("local.sizes.masters"), false],
    ["is a module's output of the same name", "a.tfvars:workers", counting("module.workers"), undefined],
    ["is the target, a literal", "a.tf:resource.vm.w.count", counting(), true],
    ["is another literal", "a.tfvars:workers", counting(), false],
    ["is not there", "a.tfvars:workers", { resources: [{ address: "vm.w" }] }, undefined],
    ["is in a configuration of another shape", "a.tfvars:workers", { resources: 7 }, undefined],
    ["is an input that is given the variable", "a.tfvars:workers", calling({ expressions: { size: refersTo("var.workers") } }), true, INNER],
    ["is an input that is given another", "a.tfvars:size", calling({ expressions: { size: refersTo("var.masters") } }), false, INNER],
    ["is the target, a literal input", "a.tf:module.k8s.size", calling({ expressions: { size: {} } }), true, INNER],
    ["is the same input of another module", "a.tf:module.db.size", calling({ expressions: { size: {} } }), false, INNER],
    ["is the target, a module's default", "k8s/a.tf:variable.size.default", calling(), true, INNER],
    ["is another default", "a.tfvars:workers", calling(), false, INNER],
    ["repeats a module", "a.tfvars:workers", calling({ for_each_expression: refersTo("var.workers") }), true, "module.k8s"],
  ])("when its count %s", (_, target, root_module, expected, block = "vm.w") => {
    const { sources } = readPlan({ ...planJson([]), configuration: { root_module } }, new Set(["sizes.masters"]));
    expect(isMadeFrom(target, sources.get(block))).toBe(expected);
  });
});
