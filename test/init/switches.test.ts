import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspectCountIn } from "../../hcl/index.js";
import { LocalCheckout } from "../../src/commands/init/local-checkout.js";
import { target } from "../hcl/helpers.js";
import { aDirectory, applyDiff, block, initIn, variable, type Tree } from "./helpers.js";

const TYPE = "type = map(object({ ip = string }))";
const MAP = '{\n    w1 = { ip = "10.0.0.11" }\n    w2 = { ip = "10.0.0.12" }\n  }';
const LIST = '[{ name = "w1", ip = "10.0.0.11" }, { name = "w2", ip = "10.0.0.12" }]';
const vms = (collection: string, ...lines: string[]) =>
  block(
    "resource libvirt_domain worker",
    `for_each = ${collection}`,
    'name = "k8s-${each.key}"',
    'user_data = "kubeadm join"',
    ...lines,
  );
const typed = (type = TYPE, value = MAP) => block("variable m", type, `default = ${value}`);
const inTree = (files: Tree | string) => aDirectory(typeof files === "string" ? { "main.tf": files } : files);
const call = (label: string, input: string) => block(`module ${label}`, 'source = "./cluster"', input);

/** The files after the diff, and what init then says. */
function patched(files: Tree | string) {
  const directory = inTree(files);
  applyDiff(directory);
  return {
    directory,
    read: (path = "main.tf") => readFileSync(join(directory, path), "utf8"),
    ...initIn(directory),
  };
}

describe("the diff", () => {
  it("filters where the map is defined, for every reader, and leaves other text alone", () => {
    const before = `variable "nodes" {
  type = map(object({
    address = string
    role    = string
  }))
  default = {
    cp = { address = "10.0.0.13", role = "master" }
    w09 = {
      address = "10.0.0.12"
      role    = "worker"
    } # the first
  }
  validation {
    condition     = length(var.nodes) > 0
    error_message = "var.nodes is empty."
  }
}

resource "libvirt_domain" "node" {
  for_each = var.nodes
}

output "all" {
  value = "var.nodes has \${length(var.nodes)}, not \${var.nodes_max}"
}
`;
    const spare = (key: string, host: number) =>
      `\n    ${key} = {\n      address = "10.0.0.${host}"\n      role    = "worker"\n      active  = 0\n    }`;
    const after = before
      .replace("role    = string", "$&\n    active  = optional(number, 1)")
      .replace('role    = "worker"', "$&\n      active  = 1")
      .replace("# the first", `$&${spare("w11", 14)}${spare("w12", 15)}`)
      .replace("for_each = var.nodes", "for_each = local.active_nodes")
      .replace("${length(var.nodes)}", "${length(local.active_nodes)}");

    expect(patched(before).read()).toBe(`${after}
locals {
  # Read this in place of var.nodes. It leaves out the spares, which have active = 0.
  active_nodes = tomap({
    for name, machine in var.nodes : name =>
    { for field, value in machine : field => value if field != "active" }
    if try(tonumber(machine.active), 1) != 0
  })
}
`);
  });

  it.each<[string, Tree | string, string]>([
    ["a default", typed() + vms("var.m"), "default[*].active"],
    ["map(any)", typed("type = map(any)") + vms("var.m"), "default[*].active"],
    ["a local", block("locals", `m = ${MAP}`) + vms("local.m"), "m[*].active"],
    ["a map in place", vms(MAP), "all_worker[*].active"],
    ["a list", variable("m", LIST) + vms("{ for vm in var.m : vm.name => vm }"), "default[*].active"],
    ["tfvars", { "main.tf": variable("m") + vms("var.m"), "terraform.tfvars": `m = ${MAP}` }, "m[*].active"],
    [
      "JSON",
      {
        "main.tf": variable("m") + vms("var.m"),
        "a.auto.tfvars.json": '{"m": {"w1": {"ip": "a"}, "w2": {}}}',
      },
      "m[*].active",
    ],
    [
      "YAML",
      {
        "main.tf": block("locals", 'c = yamldecode(file("c.yaml"))') + vms("local.c.m"),
        "c.yaml": "m:\n  w1:\n    ip: a # one\n  w2: { ip: b }\n",
      },
      "m[*].active",
    ],
    [
      "Terragrunt's inputs",
      {
        "main.tf": block("variable m", TYPE) + vms("var.m"),
        "terragrunt.hcl": `inputs = {\n  m = ${MAP}\n}\n`,
      },
      "inputs.m[*].active",
    ],
    [
      "part of an object",
      typed("type = object({ a = string, w = map(object({ ip = string })) })", `{ a = "b", w = ${MAP} }`) +
        vms("var.m.w"),
      "default.w[*].active",
    ],
    [
      "a module's input, beside a caller with none",
      {
        "main.tf": call("a", `m = ${MAP}`) + call("b", "m = {}"),
        "cluster/main.tf": block("variable m", TYPE) + vms("var.m"),
      },
      "all_m[*].active",
    ],
    [
      "stand-ins, with others that read the map",
      typed() +
        ["monitor", "worker"]
          .map((label) => block(`resource terraform_data ${label}`, "for_each = var.m"))
          .join("") +
        block("resource terraform_data hosts", 'input = join(",", keys(var.m))'),
      "default[*].active",
    ],
    [
      "CRLF and a BOM",
      `\ufeff${typed()}${vms("var.m")}`.trimEnd().replaceAll("\n", "\r\n"),
      "default[*].active",
    ],
  ])("turns %s into a switched pool", (_, files, attribute) => {
    const { pools, findings } = patched(files);
    expect(pools).toMatchObject([{ attribute, count: 2 }]);
    expect(findings.filter(({ severity }) => severity === "blocker")).toEqual([]);
  });

  it("serves a second caller with the filter that it added for the first", () => {
    const unit = `terraform {\n  source = "../cluster"\n}\ninputs = {\n  m = ${MAP}\n}\n`;
    const { directory } = patched({
      "cluster/main.tf": block("variable m", TYPE) + vms("var.m"),
      "a/terragrunt.hcl": unit,
      "b/terragrunt.hcl": unit,
    });
    applyDiff(directory);
    expect(initIn(directory).pools.map(({ file }) => file)).toEqual(["a/terragrunt.hcl", "b/terragrunt.hcl"]);
  });

  it("serves a second map in the same variable", () => {
    const second = block("resource libvirt_domain gpu_worker", "for_each = var.m.b");
    const { directory } = patched(
      variable("m", `{ a = ${MAP}, b = { g1 = { ip = "10.0.1.1" } } }`) + vms("var.m.a") + second,
    );
    applyDiff(directory);
    expect(initIn(directory).pools.map(({ count }) => count)).toEqual([2, 1]);
  });

  it("serves a map that shares its variable with a count", () => {
    const counted = block("resource libvirt_domain gpu_worker", "count = var.m.n");
    const { pools } = patched(variable("m", `{ a = ${MAP}, n = 3 }`) + vms("var.m.a") + counted);
    expect(pools.map(({ attribute }) => attribute)).toEqual(["default.n", "default.a[*].active"]);
  });

  it("gives no switch to a machine that is read by its key", () => {
    const { pools } = patched(typed() + vms("var.m") + block("output ingress", 'value = var.m["w1"].ip'));
    expect(pools).toMatchObject([{ count: 1 }]);
  });

  const BY_POSITION = /comes from its entry's position/;
  it.each<[string, Tree | string, RegExp]>([
    ["an id by position", typed() + vms("var.m", "id = 100 + index(keys(var.m), each.key)"), BY_POSITION],
    [
      "the same with one worker so far",
      typed(TYPE, '{ w1 = { ip = "10.0.0.1" } }') + vms("var.m", "id = index(keys(var.m), each.key)"),
      BY_POSITION,
    ],
    [
      "an address in an unknown subnet",
      typed() + vms("var.m", "ip = cidrhost(data.net.a.cidr, index(keys(var.m), each.key))"),
      BY_POSITION,
    ],
    ["keys by position", variable("m", LIST) + vms("{ for at, vm in var.m : at => vm }"), BY_POSITION],
    [
      "a counted list",
      variable("m", LIST) + block("resource libvirt_domain worker", "count = length(var.m)"),
      BY_POSITION,
    ],
    [
      "counted disks",
      typed() +
        vms("var.m") +
        block("resource libvirt_volume d", "count = length(var.m)", "name = keys(var.m)[count.index]"),
      BY_POSITION,
    ],
    ["a trigger", typed() + vms("var.m", "triggers_replace = length(var.m)"), /replaces every/],
    ["bare names", vms('toset(["w1", "w2"])'), /no map or list of objects/],
    [
      "a reader in JSON",
      { "main.tf": typed() + vms("var.m"), "o.tf.json": '{"output": {"o": {"value": "${var.m}"}}}' },
      /o\.tf\.json may read/,
    ],
    [
      "a file that cannot be read",
      { "main.tf": typed() + vms("var.m"), "b.tf": "a = = 1" },
      /b\.tf may read/,
    ],
    [
      "an old Terraform",
      typed() + vms("var.m") + block("terraform", 'required_version = "~> 0.14"'),
      /needs Terraform 1\.3/,
    ],
    [
      "a field of that name",
      variable("m", MAP) + vms("var.m", "on = try(each.value.active, true)"),
      /in use already/,
    ],
    [
      "both roles in map(any)",
      typed("type = map(any)", '{ a = { role = "master" }, b = { role = "worker" } }') + vms("var.m"),
      /cannot take the field/,
    ],
    [
      "a caller whose field the type has dropped so far",
      {
        "main.tf": call("a", "") + call("b", 'm = merge({ w9 = { ip = "a", active = 0 } })'),
        "cluster/main.tf": typed() + vms("var.m"),
      },
      /it would change module\.b/,
    ],
    [
      "an empty map in a trigger",
      {
        "main.tf": call("a", "") + call("b", "m = {}"),
        "cluster/main.tf":
          typed() + vms("var.m") + block("resource terraform_data t", "triggers_replace = var.m"),
      },
      /type of var\.m might change/,
    ],
    [
      "YAML that is read twice",
      {
        "main.tf":
          block("locals", 'c = yamldecode(file("c.yaml"))', 'sum = filemd5("c.yaml")') + vms("local.c"),
        "c.yaml": "w1: { ip: a }",
      },
      /something else reads their file/,
    ],
  ])("is not printed for %s", (_, files, reason) => {
    const { pools, findings, said } = initIn(inTree(files));
    expect(said).toMatch(reason);
    expect([pools, findings.filter(({ diff }) => diff)]).toEqual([[], []]);
  });

  it.each([">= 0.13.0", "~> 1.0", ">= 1.0.0, < 2.0.0", "1.10.2"])(
    "is printed under required_version %s",
    (version) => {
      expect(
        patched(typed() + vms("var.m") + block("terraform", `required_version = "${version}"`)).pools,
      ).toHaveLength(1);
    },
  );
});

describe("spares", () => {
  const sparesAfter = (entries: string[], others: Tree = {}) =>
    patched({ "main.tf": variable("m", `{\n${entries.join("\n")}\n}`) + vms("var.m"), ...others })
      .read()
      .match(/^.*(?=, active = 0 })/gm) ?? [];

  it.each<[string, string[], string | undefined, Tree?]>([
    [
      "keep the size and the host",
      ['w1 = { id = 101, cores = 2, host = "pve1" }', 'w2 = { id = 102, cores = 4, host = "pve2" }'],
      'w3 = { id = 103, cores = 4, host = "pve2"',
    ],
    [
      "follow the last worker",
      ['w1 = { ip = "10.0.0.5/24", gateway = "10.0.0.1" }', 'master = { ip = "10.0.0.50" }'],
      'w2 = { ip = "10.0.0.6/24", gateway = "10.0.0.1"',
    ],
    ["skip a name further up", ['w2 = { name = "b2" }', 'w1 = { name = "b1" }'], 'w3 = { name = "b3"'],
    [
      "skip an address in an inventory",
      ['w1 = { ip = "10.0.0.5" }'],
      'w3 = { ip = "10.0.0.7"',
      { "ansible/hosts": "nas ansible_host=10.0.0.6" },
    ],
    [
      "skip a range",
      ['w1 = { ip = "10.0.0.5" }'],
      'w6 = { ip = "10.0.0.10"',
      { "lb.yaml": "- 10.0.0.6-10.0.0.9" },
    ],
    [
      "skip an id that a formula gives",
      ["w1 = { id = 101 }"],
      "w4 = { id = 104",
      { "m.tf": block("resource libvirt_domain master", "count = 2", "id = 51 * 2 + count.index") },
    ],
    ["count a MAC in hex", ['w1 = { mac = "52:54:00:00:00:19" }'], 'w2 = { mac = "52:54:00:00:00:1a"'],
    [
      "count a MAC with its address",
      ['w1 = { ip = "10.0.0.19", mac = "52:54:00:00:00:19" }'],
      'w2 = { ip = "10.0.0.20", mac = "52:54:00:00:00:20"',
    ],
    ["count a MAC in capitals", ['w1 = { mac = "BC:24:11:00:00:0B" }'], 'w2 = { mac = "BC:24:11:00:00:0C"'],
    ["leave the cluster's name", ['w1 = { name = "w1.k8s.lab" }'], 'w2 = { name = "w2.k8s.lab"'],
    ["end with the subnet", ['w1 = { ip = "10.0.0.254" }'], undefined],
    ["are not made of names with no number", ['"k8s-alice" = { ip = "10.0.0.5" }'], undefined],
    ["are not made of a formula", ["w1 = { ip = cidrhost(local.net, 5) }"], undefined],
  ])("%s", (_, entries, first, others) => {
    expect(sparesAfter(entries, others)[0]).toBe(first);
  });

  it("are proposed again when all are in use", () => {
    const { directory, read } = patched(typed() + vms("var.m"));
    writeFileSync(join(directory, "main.tf"), read().replaceAll("active = 0 }", "active = 1 }"));
    applyDiff(directory);
    expect(read()).toContain('w5 = { ip = "10.0.0.15", active = 0 }');
  });
});

describe("switches that are there", () => {
  const ENTRIES = '{ w1 = { ip = "10.0.0.11", active = 1 }, w2 = { ip = "10.0.0.12", active = 0 } }';
  const FILTER = block("locals", "m = { for name, vm in var.m : name => vm if try(vm.active, 1) == 1 }");
  const GOOD = variable("m", ENTRIES) + FILTER + vms("local.m");
  const checked = (directory: string) =>
    inspectCountIn(new LocalCheckout(directory), "main.tf", target("default[*].active", "variable m"), {});

  it("are offered as one pool, and pass check", () => {
    const directory = inTree(GOOD);
    expect(initIn(directory)).toMatchObject({
      pools: [{ attribute: "default[*].active", count: 1 }],
      findings: [],
    });
    expect(checked(directory)).toEqual([]);
  });

  it.each<[string, string, RegExp]>([
    ["a type that drops the field", typed(TYPE, ENTRIES) + FILTER + vms("local.m"), /drops the field active/],
    ["no filter", variable("m", ENTRIES) + vms("var.m"), /removes no machine/],
    [
      "an id by position",
      GOOD.replace("user_data", "id = index(keys(local.m), each.key)\n$&"),
      /entry's position/,
    ],
    [
      "a switch on a master",
      GOOD.replace('ip = "10.0.0.11"', 'role = "master"'),
      /belongs to the control plane/,
    ],
  ])("are refused by init and check with %s", (_, text, reason) => {
    const directory = inTree(text);
    expect(initIn(directory)).toMatchObject({ pools: [], said: expect.stringMatching(reason) });
    expect(checked(directory)).toMatchObject([
      { severity: "blocker", message: expect.stringMatching(reason) },
    ]);
  });

  it("are warned of where a block sees the spares", () => {
    const notes = checked(inTree(GOOD + block("resource libvirt_volume disk", "for_each = var.m")));
    expect(notes).toMatchObject([
      { severity: "warning", message: expect.stringMatching(/disk is made for the spares too/) },
    ]);
  });

  it("are to be split where the machines differ in size", () => {
    const text = GOOD.replace("active = 1", "$&, cores = 2, memory = 4").replace(
      "active = 0",
      "$&, cores = 8, memory = 4",
    );
    expect(initIn(inTree(text)).said).toMatch(/differ in size/);
  });

  it("fail check where another file wins", () => {
    expect(checked(inTree({ "main.tf": GOOD, "terraform.tfvars": `m = ${MAP}` }))).toMatchObject([
      { message: expect.stringMatching(/overridden/) },
    ]);
  });

  it.each([
    ["k8s-w1", { nameTemplate: "k8s-{key}" }],
    ["talos-x7k", { addressField: "ip" }],
  ])("find the node %s", (name, nodeIndex) => {
    const node = {
      metadata: { name },
      status: { addresses: [{ type: "InternalIP", address: "10.0.0.11" }] },
    };
    expect(initIn(inTree(GOOD), [node]).pools).toMatchObject([{ nodeIndex }]);
  });

  it("leave a count in front of the map as it is", () => {
    const text =
      typed() +
      variable("active", 1) +
      vms("{ for name in slice(keys(var.m), 0, var.active) : name => var.m[name] }");
    expect(initIn(inTree(text))).toMatchObject({
      pools: [{ blockLabels: ["active"], count: 1, maxSize: 2 }],
    });
    expect(initIn(inTree(text)).said).not.toMatch(/switch/);
  });
});
