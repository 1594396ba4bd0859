// Which of a plan's resources the guard takes for machines, and which of those for the drained ones.
import { describe, expect, it } from "vitest";
import {
  anyInstanceOf,
  collectionsOf,
  judge,
  readPlan,
  sizeOf,
} from "../../../../src/commands/guard/verdict/index.js";
import { isNameOf } from "../../../../src/commands/guard/verdict/machines.js";
import { change, counted, planJson, resize, workers } from "./plans.js";
import {
  flattened,
  gone,
  GPUS,
  group,
  keyed,
  LOWERING,
  namedFrom,
  order,
  ours,
  person,
  RAISE,
  table,
  withValues,
  worker,
} from "./verdicts.js";

const TREES = ["oak", "yew", "ash", "elm"];
const trees = (from, to) => resize(keyed("vm.w", TREES), from, to);
const records = (keys, to) => resize(keyed("dns.a", keys), keys.length, to);
const sized = (block, from, to, staying?) => resize(counted(block), from, to, staying);
const lowering = (node) => ours(order(3, 2, { 3: node }));
const TO_ZERO = ours(order(1, 0, { 1: "ip-7" }));
const TRACED = { "vm.worker": "var.workers" };

// prettier-ignore
describe("an update", () => table([
  ["of what only has the size of an idle pool", { head: RAISE, earlier: [ours(order(1, 2, {}, GPUS))], plan: [workers(3, 4), sized("lb.main", 2, 2, "update"), sized("dns.a", 2, 3, "update")] }, "passed"],
  ["of anything that grows, if our commit's order cannot be read", { head: ours(), plan: workers(3, 4, "update") }, worker(0, 1, 2)],
  ["of anything that grows, if one of two pools is not found", { head: ours(order(3, 4), order(6, 7, {}, GPUS)), plan: [workers(3, 4), sized("vm.gpu", 2, 3, "update")] }, ["vm.gpu[0]", "vm.gpu[1]"]],
  ["of something else, when the machines are there already", { head: RAISE, plan: [workers(4, 4), sized("lb.main", 2, 2, "update")] }, "passed"],
  ["of what the variable counts, whatever its size", { head: RAISE, plan: workers(2, 2, "update"), counts: TRACED }, worker(0, 1)],
]));

// prettier-ignore
describe("a collection of another size than the count", () => table([
  ["loses the machine's key", { head: lowering("ip-7"), plan: [trees(3, 2), records(["api", "oak", "yew", "ash"], 3)] }, "passed"],
  ["loses the node's name", { head: lowering("ash"), plan: [workers(3, 2), records(["api", "oak", "yew", "ash"], 3)] }, "passed"],
  ["loses the machine's index by chance", { head: LOWERING, plan: [workers(3, 2), sized("db.main", 3, 1)] }, ["db.main[1]", "db.main[2]"]],
  ["is counted by the variable", { head: LOWERING, plan: workers(2, 1), counts: TRACED }, "passed"],
  ["is counted by it, and emptied", { head: ours(order(2, 1, { 2: "w0" })), plan: workers(1, 0), counts: TRACED }, "passed"],
  ["is counted by it, beside the machines", { head: LOWERING, plan: [workers(3, 2), sized("dns.a", 4, 3)], counts: { ...TRACED, "dns.a": "var.workers" } }, "passed"],
  ["shrinks, while the variable counts another", { head: LOWERING, plan: [workers(1, 1), sized("db.main", 2, 1)], counts: { ...TRACED, "db.main": "local.databases" } }, ["db.main[1]"]],
  ["shrinks beside one of a third size", { head: LOWERING, plan: [workers(2, 1), sized("db.main", 6, 5)] }, ["vm.worker[1]", "db.main[5]"]],
  ["shrinks in another pool's order", { head: ours(order(0, 3, {}, GPUS)), earlier: [LOWERING], plan: sized("db.main", 2, 1) }, ["db.main[1]"]],
  ["loses its last key", { head: lowering("ip-7"), plan: resize(keyed("vm.w", ["n8", "n9"]), 2, 1) }, "passed"],
  ["loses its first key", { head: lowering("ip-7"), plan: resize(keyed("vm.w", ["n9", "n8"]), 2, 1) }, ['vm.w["n8"]']],
  ["has two numbered keys for each machine", { head: LOWERING, plan: [workers(3, 2), resize((index) => `disk.a["d${index}"]`, 6, 4)] }, "passed"],
]));

// prettier-ignore
describe("a collection of the count's size", () => table([
  ["is counted by a local", { head: LOWERING, plan: [workers(3, 2), sized("disk.a", 3, 2)], counts: { ...TRACED, "disk.a": "local.disks" } }, "passed"],
  ["loses a key that is nothing to the drained node", { head: lowering("ash"), plan: [trees(3, 2), records(["api", "www", "old"], 2)] }, ['dns.a["old"]']],
  ["loses the name of the machine that goes", { head: lowering("ip-7"), plan: [namedFrom(0, workers(3, 2)), records(["api", "www", "k8s-w2"], 2)] }, "passed"],
  ["loses a machine's key and another", { head: ours(order(4, 2, { 3: "ash", 4: "elm" })), plan: [trees(4, 2), records(["oak-a", "yew-a", "ash-a", "old"], 2)] }, ['dns.a["ash-a"]', 'dns.a["old"]']],
  ["is another pool's instance of a nested module", { head: ours(order(3, 2, { 3: "x" }, "pools.yaml:pools.a.count")), plan: ["a", "b"].flatMap((pool) => sized(`module.env["prod"].module.pool["${pool}"].vm.w`, 3, 2)) }, ['module.env["prod"].module.pool["b"].vm.w[2]']],
]));

// prettier-ignore
describe("our lowering to 0", () => table([
  ["destroys the last worker, as something else grows", { head: TO_ZERO, plan: [workers(1, 0), sized("lb.main", 1, 2)] }, "passed"],
  ["destroys the last numbered key", { head: TO_ZERO, plan: [gone('vm.w["n1"]')] }, "passed"],
  ["destroys the only record too", { head: TO_ZERO, plan: [workers(1, 0), gone('dns.a["old"]')] }, ['dns.a["old"]']],
  ["empties a series in another map too", { head: TO_ZERO, plan: [workers(1, 0), flattened([["m", 3, 3], ["x", 1, 0]])] }, ['vm.all["x-0"]']],
]));

const inModules = (names) =>
  names.flatMap((before, index) => {
    const action = index < 2 ? "no-op" : "delete";
    return [
      withValues(change(`module.w[${index}].vm.this`, action), { before }),
      change(`module.w[${index}].disk.a`, action),
    ];
  });

// prettier-ignore
describe("the drained place", () => table([
  ["is all that a plan with -target has", { head: LOWERING, plan: [workers(3, 2)[2]] }, "passed"],
  ["is not the index that such a plan destroys", { head: LOWERING, plan: [workers(2, 2), workers(5, 2)[4]] }, worker(4)],
  ["is dropped from the state", { head: LOWERING, plan: [workers(2, 2), change("vm.worker[2]", "forget")] }, "passed"],
  ["holds what was moved there from a block without a count", { head: LOWERING, plan: [workers(2, 2), change("vm.worker[2]", "delete", { previous_address: "vm.database" })] }, worker(2)],
  ["has no node, so any key may go for it", { head: ours(order(4, 2, { 3: "ash", 4: undefined })), plan: trees(4, 2) }, "passed"],
  ["has a node that no key names, while another's is named", { head: ours(order(4, 2, { 3: "ash", 4: "fir" })), plan: trees(4, 2) }, ['vm.w["elm"]']],
  ["has no node, but another's node stays", { head: ours(order(4, 2, { 3: "oak", 4: undefined })), plan: trees(4, 2) }, ['vm.w["ash"]', 'vm.w["elm"]']],
  ["is not the last but one of four numbered keys", { head: ours(order(4, 3, { 4: "ip-7" })), plan: resize(keyed("vm.w", ["n1", "n2", "n4", "n3"]), 4, 3) }, ['vm.w["n3"]']],
  ...["k8s-w2", "k8s-w2.example.com"].map((name) =>
    [`has a node whose machine stays, and is called ${name}`, { head: lowering("k8s-w2.example.com"), plan: inModules([{}, { name: "vm-17", hostname: name }, {}]) }, ["module.w[2].vm.this", "module.w[2].disk.a"]]),
  ["has a node whose name two machines bear", { head: ours(order(4, 2, { 3: "a", 4: "b" })), plan: inModules([{}, { name: "a" }, { name: "a" }, { name: "b" }]) }, "passed"],
]));

// prettier-ignore
describe("a lowering in the released format", () => table([
  ["still counts after two commits of one merge request", { head: ours(order(2, 4)), earlier: [ours(order(2, 3)), ours(order(6, 2))], plan: workers(6, 4) }, "passed"],
  ["ends where the count changed without us", { head: RAISE, earlier: [ours(order(6, 2))], plan: workers(6, 4) }, worker(4, 5)],
  ["of another pool ends where a person edited its file", { head: ours(order(0, 1, {}, "gpus.tfvars:gpus")), earlier: [person("terraform.tfvars"), ours(order(3, 2))], plan: workers(3, 2) }, worker(2)],
]));

// prettier-ignore
describe("a managed group", () => table([
  ["grows, and a load balancer is updated", { head: RAISE, plan: [group({ size: 3 }, { size: 4 }), withValues(change("lb.main", "update"), { after: { port: 1 } })] }, "passed"],
  ["grows in one number, and shrinks in another", { head: RAISE, plan: [group({ min: 3, size: 6 }, { min: 4, size: 4 })] }, ["cloud.pool"]],
  ["shrinks by another place than the drained one", { head: ours(order(2, 4, { 6: "w5" })), plan: [group({ size: 5 }, { size: 4 })] }, ["cloud.pool"]],
]));

// prettier-ignore
describe("a person's commit, with ours behind it", () => table([
  ["undoes one of two pools' raises", { head: person(), newer: [ours(order(3, 4), order(7, 8, {}, GPUS))], plan: [workers(4, 3), sized("vm.gpu", 7, 7)], counts: { ...TRACED, "vm.gpu": "var.gpus" } }, "outdated"],
  ["undoes a raise with a machine in each of two zones", { head: person(), newer: [RAISE], plan: workers(8, 6) }, "outdated"],
  ["lowers the machines and their disks from above ours", { head: person(), newer: [RAISE], plan: [workers(6, 3), sized("disk.a", 6, 3)] }, "not-ours"],
  ["lowers another count, ahead of our lowering", { head: person(), newer: [LOWERING], plan: [workers(3, 3), sized("db.main", 2, 1)] }, "not-ours"],
  ["does so ahead of a lowering that we took back", { head: person(), newer: [ours(order(2, 3)), LOWERING], plan: [workers(3, 3), sized("db.main", 2, 1)] }, "not-ours"],
  ["does so after a raise that we took back", { head: person(), newer: [ours(order(5, 3)), ours(order(3, 5))], plan: [workers(3, 3), sized("db.main", 2, 1)] }, "outdated"],
  ["removes keys, where no machines are found", { head: person(), newer: [RAISE], plan: [trees(3, 2), records(["api", "old"], 1)] }, "outdated"],
]));

describe("the removals that are left to check against the cluster", () => {
  function removals(head, allow = []) {
    const verdict = judge(readPlan(planJson(workers(4, 2))), { head, earlier: [], newer: [] }, allow);
    return verdict.removals.map(({ change, place, pool }) => [change.address, place, pool.namesNodes]);
  }

  it("leave out what is allowed", () => {
    expect(removals(ours(order(4, 2, { 3: "a", 4: "b" })), worker(3))).toEqual([["vm.worker[2]", 3, true]]);
  });

  it("say when the commit names no nodes", () => {
    expect(removals(ours(order(4, 2)))).toEqual([
      ["vm.worker[2]", 3, false],
      ["vm.worker[3]", 4, false],
    ]);
  });
});

describe("a plan's collections", () => {
  const collections = (changes) => collectionsOf(readPlan(planJson(changes)).changes);

  it("count a module's instance as added or removed only if all of it is", () => {
    const actions = {
      0: ["no-op", "create"],
      1: ["no-op", "delete"],
      2: ["create", "create"],
      b10: ["delete", "delete"],
      b9: ["delete", "delete"],
    };
    const changes = Object.entries(actions).flatMap(([key, [vm, disk]]) => [
      change(`module.w["${key}"].vm.this`, vm),
      change(`module.w["${key}"].disk.a[0]`, disk),
    ]);
    expect(
      collections(changes).map(({ address, kept, added, removed }) => [address, kept, added, removed]),
    ).toEqual([
      ["module.w", ["0", "1", "2"], ["2"], ["b9", "b10"]],
      ['module.w["0"].disk.a', [0], [0], []],
      ['module.w["1"].disk.a', [], [], [0]],
    ]);
  });

  it.each([
    { plan: "keeps only index 4", changes: [change("vm.w[4]", "no-op")], size: 5 },
    { plan: "destroys only index 4", changes: [change("vm.w[4]", "delete")], size: 4 },
    { plan: "keeps two keys", changes: resize(keyed("vm.w", ["7", "9"]), 2, 2), size: 2 },
    { plan: "destroys the only key", changes: trees(1, 0), size: 0 },
  ])("have a size of $size if it $plan", ({ changes, size }) => {
    expect(collections(changes).map(sizeOf)).toEqual([size]);
  });
});

it.each([
  ["k8s-w2.example.com", "k8s-w2.example.com", true],
  ["k8s-w2.example.com", "k8s-w2", true],
  ["k8s-w2.example.com", "w2", true],
  ["k8s-w2", "k8s-w2.example.com", true],
  ["k8s-2a", "2a", true],
  ["k8s-w2", "k8s-w20", false],
  ["k8s-w2", "2", false],
  ["k8s-12", "12", false],
  ["k8s-12", 12, false],
  [undefined, "w2", false],
])("node %s is named by the key %j: %s", (node, key, expected) => {
  expect(isNameOf(node, key)).toBe(expected);
});

it("makes a pattern for every instance of a block", () => {
  expect(anyInstanceOf('module.pool["a"].vm.worker[12]')).toBe("module.pool[*].vm.worker[*]");
});
