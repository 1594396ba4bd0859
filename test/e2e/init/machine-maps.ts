// Seeded repositories with one entry for each machine. Readers take whole values, so a new field or type shows in a plan.
import fc from "fast-check";
import { stringify } from "yaml";
import { block, type Tree } from "../../init/helpers.js";

/** Where the entries are written. */
export const HOMES = ["default", "unseen", "tfvars", "json", "local", "yaml", "input", "callers"] as const;

const aStyle = fc.record({
  isList: fc.boolean(),
  isNested: fc.boolean(),
  isMultiline: fc.boolean(),
  entryType: fc.constantFrom("object", "object", "any", "map(string)", "none"),
  workers: fc.integer({ min: 2, max: 4 }),
});

export function aMachineMap(home: (typeof HOMES)[number]) {
  return fc.noBias(aStyle).map((style) => repositoryOf(home, style));
}

/** `unseen` are files that Terraform reads, and that init is not shown. */
function repositoryOf(home: (typeof HOMES)[number], { isList, isNested, isMultiline, entryType, workers }) {
  const entriesUpTo = (length: number) => [
    ...(entryType === "any" ? [] : [{ name: "cp1", role: "controlplane", ip: "10.0.0.15" }]),
    ...Array.from({ length }, (_, at) => ({ name: `w${8 + at}`, role: "worker", ip: `10.0.0.${11 + at}` })),
  ];
  const valueOf = (entries: { name: string }[]) => {
    const collection = isList ? entries : Object.fromEntries(entries.map((entry) => [entry.name, entry]));
    return isNested ? { domain: "lab", nodes: collection } : collection;
  };
  const hcl = (value: unknown): string =>
    JSON.stringify(value, null, isMultiline ? 2 : 0).replace(/"(\w+)":/g, "$1 =");
  const value = valueOf(entriesUpTo(workers));

  const entry =
    entryType === "object"
      ? "object({ name = string, role = string, ip = string, cores = optional(number, 2) })"
      : entryType;
  const collectionType = `${isList ? "list" : "map"}(${entry})`;
  const type =
    entryType === "none"
      ? ""
      : `type = ${isNested ? `object({ domain = string, nodes = ${collectionType} })` : collectionType}`;
  const variable = (...lines: string[]) => block("variable machines", type, ...lines);
  const holder = home === "local" || home === "yaml" ? "local.machines" : "var.machines";
  const all = isNested ? `${holder}.nodes` : holder;
  const each = `for_each = ${isList ? `{ for machine in ${all} : machine.name => machine }` : all}`;
  const machines = block("resource terraform_data node", each, "input = each.value");
  const readers =
    block("resource terraform_data disk", each, "triggers_replace = each.value") +
    block("resource terraform_data inventory", `triggers_replace = [jsonencode(${holder}), length(${all})]`) +
    block("output machines", `value = ${holder}`) +
    (home === "callers" ? "" : block("resource terraform_data copy", `input = ${holder}`));
  const call = (label: string, input = "") => block(`module ${label}`, 'source = "./cluster"', input);
  const module = (head: string, directory = "") => ({
    [`${directory}main.tf`]: head + machines,
    [`${directory}readers.tf`]: readers,
  });
  const withDefault = variable(`default = ${hcl(value)}`);
  const otherCallers =
    call("empty", `machines = ${hcl(valueOf([]))}`) +
    call("small", `machines = ${hcl(valueOf(entriesUpTo(0)))}`);

  const trees: Record<typeof home, Tree> = {
    default: module(withDefault),
    unseen: { ...module(withDefault), ".gitignore": "*.tfvars\n" },
    tfvars: { ...module(variable()), "terraform.tfvars": `machines = ${hcl(value)}\n` },
    json: { ...module(variable()), "a.auto.tfvars.json": JSON.stringify({ machines: value }, null, 2) },
    local: module(block("locals", `machines = ${hcl(value)}`)),
    yaml: {
      ...module(block("locals", 'machines = yamldecode(file("machines.yaml"))')),
      "machines.yaml": stringify(value),
    },
    input: { ...module(variable(), "cluster/"), "main.tf": call("main", `machines = ${hcl(value)}`) },
    callers: { ...module(withDefault, "cluster/"), "main.tf": call("main") + otherCallers },
  };
  return {
    shape: `${home}: ${isNested ? "nested " : ""}${collectionType}`,
    tree: trees[home],
    unseen: home === "unseen" ? { "terraform.tfvars": `machines = ${hcl(valueOf(entriesUpTo(6)))}\n` } : {},
  };
}
