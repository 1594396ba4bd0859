import { describe, expect, it } from "vitest";
import { judge, readPlan } from "../../../../src/commands/guard/verdict/index.js";
import { formatRecord, parseRecords } from "../../../../src/trailers/order.js";
import { change, planJson } from "./plans.js";

const TARGET = "nodes.tfvars:machines[*].active";

/** The commit as the guard reads it from its trailer. */
function ours({ on = [], off = [], drained = off }) {
  const record = {
    pool: "workers",
    target: TARGET,
    from: 3,
    to: 3 + on.length - off.length,
    baseline: { nodes: 3, expected: 3, newestAt: 0, template: "t" },
    drained: drained.map((entry, rank) => ({
      count: 4 + rank,
      node: `k8s-${entry.replace(/\W/g, "")}`,
      entry,
    })),
    switching: { on, off },
  };
  return { sha: "ours", orders: parseRecords(formatRecord(record)) };
}
const squashed = (entry, from, to) => ({
  sha: "squash",
  orders: [{ target: `nodes.tfvars:machines.${entry}.active`, from, to }],
});
const person = { sha: "theirs", files: ["nodes.tfvars"] };

const ACTIONS = { "=": "no-op", "+": "create", "-": "delete", "~": "update", "!": "delete,create" };
/** "=w1 -w2" keeps w1 and destroys w2. */
const members = (text, address = (key) => `vm.node["${key}"]`) =>
  text.split(" ").map((word) => change(address(word.slice(1)), ACTIONS[word[0]]));
const called = (names, changes) =>
  changes.map((each, index) => ({ ...each, change: { ...each.change, before: { name: names[index] } } }));
const node = (...keys) => keys.map((key) => `vm.node["${key}"]`);
const disks = (text) => members(text, (key) => `vm.disk["${key}"]`);
const positions = (text) => members(text, (index) => `vm.node[${index}]`);
const [RAISE, LOWERING] = [ours({ on: ["w4"] }), ours({ off: ["w2"] })];

describe("a switched pool", () => {
  // prettier-ignore
  it.each([
    ["gains a machine", { head: RAISE, plan: members("=cp =w1 =w2 =w3 +w4") }, "passed"],
    ["gains one, and the others are updated", { head: RAISE, plan: members("=cp ~w1 +w4") }, node("w1")],
    ["gains one, and loses one that was applied from a laptop", { head: RAISE, plan: members("=w1 +w4 -w5") }, node("w5")],
    ["gains one, after a lowering that was never applied", { head: ours({ on: ["w4"], drained: ["w2"] }), plan: members("=w1 -w2 +w4") }, "passed"],
    ["loses the drained machine from its middle", { head: LOWERING, plan: members("=cp =w1 -w2 =w3") }, "passed"],
    ["loses another than the drained one", { head: LOWERING, plan: members("=w1 =w2 -w3") }, node("w3")],
    ["loses one more", { head: LOWERING, plan: members("-cp =w1 -w2 =w3") }, node("cp")],
    ["loses one whose name only contains the drained one's", { head: LOWERING, plan: members("=w1 -w2 -w2-big") }, node("w2-big")],
    ["loses that one alone", { head: LOWERING, plan: members("=w1 -w2-big") }, node("w2-big")],
    ["loses a machine with its disks", { head: LOWERING, plan: [members("=w1 -w2"), disks("=w1-data -w2-data -w20-data")] }, ['vm.disk["w20-data"]']],
    ["loses a module", { head: LOWERING, plan: members("=w1 -w2", (key) => `module.vm["${key}"].vm.this`) }, "passed"],
    ["loses what a module counts by the switch", { head: LOWERING, plan: [members("=w1 =w2", (key) => `module.vm["${key}"].ip.this`), members("=w1 -w2", (key) => `module.vm["${key}"].vm.this[0]`)] }, "passed"],
    ["is keyed by node names", { head: LOWERING, plan: members("=k8s-w1 -k8s-w2") }, "passed"],
    ["is keyed by addresses", { head: LOWERING, plan: called(["k8s-w1", "k8s-w2"], members("=10.0.0.1 -10.0.0.2")) }, "passed"],
    ["has separators in a key", { head: ours({ off: ["a,b:c%2C"] }), plan: members("=w1 -a,b:c%2C") }, "passed"],
    ["is renumbered, as its list is under count", { head: LOWERING, plan: called(["k8s-w1", "k8s-w2", "k8s-w3"], positions("=0 ~1 -2")) }, ["vm.node[1]", "vm.node[2]"]],
    ["loses a machine by a squashed commit", { head: squashed("w2", 1, 0), plan: members("=w1 -w2 =w3") }, "passed"],
    ["loses another by a squashed commit", { head: squashed("w2", 1, 0), plan: members("=w1 -w2 -w3") }, node("w3")],
    ["gains one, and a load balancer of the count's size is updated", { head: RAISE, plan: [members("=w1 +w4"), members("~a ~b ~c ~d", (key) => `lb.main["${key}"]`)] }, "passed"],
    ["gains one that is there already, and the others are updated", { head: RAISE, plan: members("~w1 =w4") }, node("w1")],
    ["gains one, and a disk of a drained machine that stays is lost", { head: ours({ on: ["w4"], drained: ["w2"] }), plan: [members("=w2 +w4"), disks("-w2-data")] }, ['vm.disk["w2-data"]']],
    ["gains a machine and its disk, and the other disks are updated", { head: RAISE, plan: [members("=w1 +w4"), disks("~w1-data +w4-data")] }, ['vm.disk["w1-data"]']],
    ["has a drained machine replaced", { head: LOWERING, plan: members("=w1 !w2") }, node("w2")],
    ["loses two drained machines", { head: ours({ off: ["w2", "w3"] }), plan: members("=w1 -w2 -w3") }, "passed"],
    ["loses a machine whose key is a number, and a disk with that number in it", { head: ours({ off: ["12"] }), plan: [members("=11 -12"), disks("-11-12")] }, ['vm.disk["11-12"]']],
    ["gains a machine by a squashed commit, and loses one", { head: squashed("w4", 0, 1), plan: members("=w1 +w4 -w5") }, node("w5")],
    ["loses the machine that a squashed commit switches on", { head: squashed("w2", 0, 1), plan: members("=w1 -w2") }, node("w2")],
    ["has a person's removal of another machine behind our raise", { head: person, newer: [RAISE], plan: members("-w1 =w4") }, "not-ours"],
    ["has a person's removal behind our raise, with keys that tell nothing", { head: person, newer: [RAISE], plan: [members("=a -b"), disks("=c")] }, "outdated"],
    ["has a person's change that would undo one of our two raises", { head: person, newer: [ours({ on: ["w5"] }), ours({ on: ["w3", "w4"] })], plan: members("=w3 -w4 =w5") }, "outdated"],
    ["has a person's change that would undo half of our lowering", { head: person, newer: [ours({ off: ["w2", "w3"] })], plan: members("!w1 +w2") }, "outdated"],
    ["has a person's new machine behind our lowering", { head: person, newer: [LOWERING], plan: members("=w2 +w7") }, "not-ours"],
    ["has a person's change that would undo a squashed raise", { head: person, newer: [squashed("w4", 0, 1)], plan: members("=w1 =w2 -w4") }, "outdated"],
    ["loses a machine by a squashed commit, beside a load balancer", { head: squashed("w2", 1, 0), plan: [members("=w1 -w2 -w3"), members("=a", (key) => `lb.main["${key}"]`)] }, node("w3")],
    ["gains a machine, as another number of the count's size changes", { head: ours({ on: ["w9"] }), plan: [{ ...change("lb.main", "update"), change: { actions: ["update"], before: { size: 6 }, after: { size: 4 } } }] }, "passed"],
    ["has a person's change that would destroy a disk of our new machine", { head: person, newer: [RAISE], plan: [members("=w1 +w4"), disks("=w4-root -w4-data")] }, "outdated"],
    ["has a person's change behind our raise", { head: person, newer: [RAISE], plan: members("!w1 !w2") }, "not-ours"],
    ["has one that would undo our raise", { head: person, newer: [RAISE], plan: members("!w1 -w4") }, "outdated"],
    ["has one that would undo our lowering", { head: person, newer: [LOWERING], plan: members("!w1 +w2") }, "outdated"],
  ])("%s", (_, { head, plan, newer = [] }, expected) => {
    const verdict = judge(readPlan(planJson(plan)), { head, earlier: [], newer });
    expect(verdict.kind === "refused" ? verdict.offences.map(({ change }) => change.address) : verdict.kind).toEqual(expected);
  });
});
