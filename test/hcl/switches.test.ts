import { describe, expect, it } from "vitest";
import { describeTarget, readCount, writeSwitches } from "../../hcl/index.js";
import { target } from "./helpers.js";

const MACHINES = target("machines[*].active");
const fileOf = (path, text) => ({ path, bytes: Buffer.from(text) });
const tfvars = (...entries) => fileOf("a.tfvars", `machines = {\n${entries.join("\n")}\n}\n`);
const list = (...items) => fileOf("a.tfvars", `machines = [\n${items.join(",\n")}\n]\n`);
const read = (file, extra = {}) => readCount(file, { ...MACHINES, ...extra });
const named = (nameTemplate) => ({ node: { nameTemplate } });

describe("switches", () => {
  // A is w1's digit, which goes from 1 to 0, and B is w2's, which goes from 0 to 1.
  it.each([
    [
      "a.tfvars",
      MACHINES,
      '\ufeff# é 1\r\nmachines = {\r\n  cp = { cores = 1 }\r\n  w1 = { active = A } # 1\r\n  "w2" : { active = "B" }\r\n}\r\n',
    ],
    [
      "a.tfvars",
      MACHINES,
      'machines = [{ name = "cp" }, { name = "w1", active = A }, { active = B, name = "w2" }]',
    ],
    [
      "main.tf",
      target("default[*].active", "variable machines"),
      'variable "machines" {\n  default = {\n    w1 = { active = A }\n    w2 = { active = B }\n    w3 = merge(local.x, {})\n  }\n}\n',
    ],
    [
      "main.tf",
      target("nodes[*].vm.on", "module k"),
      'module "k" {\n  nodes = { w1 = { vm = { on = A } }, w2 = { vm = { on = B } } }\n}\n',
    ],
    [
      "terragrunt.hcl",
      target("machines[*].active", "inputs"),
      "inputs = {\n  machines = { w1 = { active = A }, w2 = { active = B } }\n}\n",
    ],
    ["a.tfvars.json", MACHINES, '{"machines": {"é": {}, "w1": {"active": A}, "w2": {"active": B}}}'],
    [
      "main.tf.json",
      target("machines[*].active", "locals"),
      '{"locals": {"machines": [{"hostname": "w1", "active": A}, {"hostname": "w2", "active": B}]}}',
    ],
    ["a.yaml", MACHINES, "machines:\n  w1: &w\n    active: A\n  w2:\n    <<: *w\n    active: 'B'\n"],
    ["a.yaml", target("[*].active"), "- name: w1\n  active: A\n- { name: w2, active: B }\n"],
  ])("are read, and only their digits rewritten, in %s (%#)", (path, where, text) => {
    const withDigits = (a, b) => text.replace("A", a).replace("B", b);
    const file = fileOf(path, withDigits("1", "0"));
    const { value, switches } = readCount(file, where);
    expect(value).toBe(1);
    expect(switches.filter(({ isOurs }) => isOurs)).toMatchObject([
      { name: "w1", isOn: true },
      { name: "w2", isOn: false },
    ]);
    expect(writeSwitches(file, where, ["w2"]).toString()).toBe(withDigits("0", "1"));
    expect(file.bytes.toString()).toBe(withDigits("1", "0"));
  });

  it("leave alone the entries that `where` does not select", () => {
    const entries = (b) => ['a = { size = "small", active = 1 }', `b = { size = "large", active = ${b} }`];
    const large = { ...MACHINES, where: { size: "large" } };
    expect(readCount(tfvars(...entries(0)), large).value).toBe(0);
    expect(writeSwitches(tfvars(...entries(0)), large, ["b"])).toEqual(tfvars(...entries(1)).bytes);
    expect(() => writeSwitches(tfvars(...entries(0)), large, ["a"])).toThrow("cannot switch on a");
    expect(describeTarget("a.tfvars", large)).toBe("machines[*].active where size=large");
  });

  it("are selected by a field that YAML merges in", () => {
    const file = fileOf(
      "a.yaml",
      "big: &big { size: large }\nmachines:\n  a: { <<: *big, active: 1 }\n  b: { active: 1 }\n",
    );
    expect(read(file, { where: { size: "large" } }).value).toBe(1);
  });

  it.each([
    [named("k8s-{key}"), "k8s-w1"],
    [named("{site}-{net.id}.lan"), "zrh-7.lan"],
    [{ node: { addressField: "ip" } }, "10.0.0.7"],
    [{ node: { addressField: "net.v6" } }, "fd00::a"],
  ])("tell their node by %j", (extra, node) => {
    const entry =
      'W1 = { active = 1, site = "ZRH", ip = "10.0.0.7/24", net = { id = 7, v6 = "FD00:0::A/64" } }';
    expect(read(tfvars(entry, "cp = {}"), extra).switches[0].node).toBe(node);
  });

  it("are named, in a list, by what survives reordering", () => {
    const file = list('{ active = 1, name = "a", ip = "10.0.0.1" }', '{ active = 1, ip = "10.0.0.2" }');
    const names = (extra) => read(file, extra).switches.map(({ name }) => name);
    expect(names({ node: { addressField: "ip" } })).toEqual(["a", "10.0.0.2"]);
    expect(names({})).toEqual(["a", "1"]);
  });

  it("count none in an empty collection", () => {
    expect(read(tfvars())).toMatchObject({ value: 0, switches: [] });
  });

  it.each([
    [
      tfvars("a = { active = 1 }", "b = { active = 2 }"),
      {},
      "a.tfvars:3: machines[b].active is 2, not 0 or 1",
    ],
    [tfvars("a = { active = true }"), {}, "a.tfvars:2: machines[a].active is true, not 0 or 1"],
    [tfvars("a = { active = 01 }"), {}, "a.tfvars:2: machines[a].active is 01, not 0 or 1"],
    [tfvars("a = { active = var.on }"), {}, "a.tfvars:2: machines[a].active is not 0 or 1"],
    [tfvars("a = { activ = 1 }"), {}, "a.tfvars:1: machines has no entry with the field active"],
    [
      tfvars("a = { active = 1 }", "a = { active = 0 }"),
      {},
      "a.tfvars:3: two entries are called a, here and on line 2",
    ],
    [
      tfvars('cp = { host = "x" }', 'b = { host = "X", active = 0 }'),
      named("{host}"),
      "a.tfvars:3: two entries stand for node x, here and on line 2",
    ],
    [tfvars("a = { active = 1 }"), named("{host}"), "a.tfvars:2: machines[a] has no literal host"],
    [
      tfvars('a = { active = 1, ip = "dhcp" }'),
      { node: { addressField: "ip" } },
      "a.tfvars:2: machines[a] has no literal IP address in ip",
    ],
    [fileOf("a.tfvars", "\nmachines = tomap({})"), {}, "a.tfvars:2: machines is not a map or a list"],
    [
      fileOf("a.yaml", "machines:\n  a: &w { active: 1 }\n  b: { <<: *w }\n"),
      {},
      "a.yaml:3: this entry inherits the switch on line 2",
    ],
    [
      fileOf("a.yaml", "machines:\n  a: &w { active: 1 }\n  b: *w\n"),
      {},
      "a.yaml:3: this entry inherits the switch on line 2",
    ],
    [tfvars(), { attribute: "machines[*]" }, "only the name of a field may follow [*]"],
    [tfvars(), { attribute: "sites[*].machines[*].active" }, "only the name of a field may follow [*]"],
  ])("are refused with the file and line (%#)", (file, extra, message) => {
    expect(() => read(file, extra)).toThrow(message);
  });
});
