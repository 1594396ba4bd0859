import { describe, expect, it } from "vitest";
import { change, counted, resize, workers } from "./plans.js";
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
  outcome,
  person,
  RAISE,
  table,
  worker,
} from "./verdicts.js";

// prettier-ignore
describe("our raise", () => table([
  ["creates a worker, and updates a load balancer", { head: RAISE, plan: [workers(3, 4), change("lb.main", "update")] }, "passed"],
  ["updates counted load balancers", { head: RAISE, plan: [workers(3, 4), resize(counted("lb.main"), 4, 4, "update")] }, "passed"],
  ["replaces every worker", { head: RAISE, plan: workers(3, 4, "delete,create") }, worker(0, 1, 2)],
  ["replaces them with create_before_destroy", { head: RAISE, plan: workers(3, 4, "create,delete") }, worker(0, 1, 2)],
  ["updates every worker", { head: RAISE, plan: workers(3, 4, "update") }, worker(0, 1, 2)],
  ["updates workers that are all there already", { head: RAISE, plan: workers(4, 4, "update") }, worker(0, 1, 2, 3)],
  ["updates workers, of which the count has two more", { head: RAISE, plan: [workers(1, 2, "update"), resize(counted("net.subnet"), 4, 4)] }, worker(0)],
  ["updates a worker in a counted module", { head: ours(order(1, 2)), plan: resize((index) => `module.w[${index}].vm.this`, 1, 2, "update") }, ["module.w[0].vm.this"]],
  ["updates the workers of another instance of the module", { head: RAISE, plan: [resize(counted('module.p["a"].vm.w'), 3, 4), change('module.p["b"].vm.w[0]', "update")] }, ['module.p["b"].vm.w[0]']],
  ["updates another pool's machines", { head: RAISE, earlier: [ours(order(0, 1, undefined, GPUS))], plan: [workers(3, 4), change("vm.gpu[0]", "update")], counts: { "vm.gpu": "var.gpus" } }, ["vm.gpu[0]"]],
  ["updates one map of several pools, beside what only the workers have", { head: RAISE, plan: [flattened([["m", 1, 1]], "update"), flattened([["w", 3, 4]]), resize(counted("lb.target"), 3, 4)] }, ['vm.all["m-0"]']],
  ["adds one DNS record and updates another", { head: RAISE, plan: [workers(3, 4), change('dns.a["new"]', "create"), change('dns.a["old"]', "update")] }, "passed"],
  ["to 3 destroys two of 5 that were applied", { head: ours(order(2, 3)), plan: workers(5, 3) }, worker(3, 4)],
  ["destroys a DNS record and replaces an inventory", { head: RAISE, plan: [workers(3, 4), gone('dns.a["old"]'), change("file.inventory", "delete,create")] }, ['dns.a["old"]', "file.inventory"]],
  ["destroys a deposed object", { head: RAISE, plan: [workers(3, 4), change("vm.worker[1]", "delete", { deposed: "00ab" })] }, worker(1)],
  ["forgets a resource", { head: RAISE, plan: [workers(3, 4), change("db.main", "forget")] }, ["db.main"]],
  ["moves, imports and reads", { head: RAISE, plan: [workers(3, 4), change("lb.new", "no-op", { previous_address: "lb.old" }), change("data.image.a", "read", { mode: "data" }), change("data.image.b", "delete", { mode: "data" })] }, "passed"],
]));

// prettier-ignore
describe("--allow", () => table(
  [
    ["file.inventory", 'dns.a["*"]'], ["file.*", "dns.a"], ["*"],
  ].map((allow) => [allow.join(" "), { head: RAISE, allow, plan: [gone('dns.a["x.y"]'), change("file.inventory", "delete,create")] }, "passed"]).concat([
    ["covers no longer name", { head: RAISE, allow: ["db.main", "vm.worker[1]"], plan: [gone("db.main2"), gone("dbxmain"), gone("vm.worker[10]")] }, ["db.main2", "dbxmain", "vm.worker[10]"]],
    ["covers a module's contents, and updates", { head: RAISE, allow: ["module.w"], plan: resize((index) => `module.w[${index}].vm.this`, 3, 4, "update") }, "passed"],
  ]),
));

// prettier-ignore
describe("our lowering from 3 to 2", () => table([
  ["destroys one worker", { head: LOWERING, plan: workers(3, 2) }, "passed"],
  ["destroys two more that were applied", { head: LOWERING, plan: workers(5, 2) }, worker(3, 4)],
  ["destroys another worker", { head: LOWERING, plan: [change("vm.worker[0]", "delete"), workers(3, 3).slice(1)] }, worker(0)],
  ["updates those that stay", { head: LOWERING, plan: workers(3, 2, "update") }, worker(0, 1)],
  ["destroys a worker that was moved to the place", { head: LOWERING, plan: [workers(2, 2), change("vm.worker[2]", "delete", { previous_address: "vm.worker[0]" })] }, worker(2)],
  ["destroys an instance of a module, whole", { head: LOWERING, plan: [resize((index) => `module.w[${index}].vm.this`, 3, 2), resize((index) => `module.w[${index}].disk.data[0]`, 3, 2)] }, "passed"],
  ["destroys a part of an instance that stays", { head: LOWERING, plan: [resize((index) => `module.w[${index}].vm.this`, 3, 2), change("module.w[0].disk.data[0]", "delete")] }, ["module.w[0].disk.data[0]"]],
  ["destroys the worker's two disks and its DNS record", { head: LOWERING, plan: [workers(3, 2), resize(counted("disk.data"), 6, 4), resize(keyed("dns.a", ["m0", "m1", "m2", "w0", "w1", "w2"]), 6, 5)] }, "passed"],
  ["destroys an unrelated counted resource", { head: LOWERING, plan: [workers(3, 2), resize(counted("db.main"), 2, 1)] }, ["db.main[1]"]],
  ["destroys one after the worker has gone", { head: LOWERING, plan: [workers(2, 2), resize(counted("db.main"), 1, 0)] }, ["db.main[0]"]],
  ["destroys one of the same size, which another variable counts", { head: LOWERING, plan: [workers(3, 2), resize(counted("vm.master"), 3, 2)], counts: { "vm.worker": "var.workers", "vm.master": "var.masters" } }, ["vm.master[2]"]],
  ["destroys one of the same size, with a literal count", { head: LOWERING, plan: [workers(3, 2), resize(counted("vm.master"), 3, 2)], counts: { "vm.worker": "var.workers", "vm.master": 2 } }, ["vm.master[2]"]],
  ["destroys what exists only above two workers", { head: LOWERING, plan: [workers(3, 2), resize(counted("lb.extra"), 1, 0)], counts: { "vm.worker": "var.workers", "lb.extra": "var.workers" } }, ["lb.extra[0]"]],
  ["destroys a block that was deleted", { head: LOWERING, plan: [workers(3, 2), change("vm.old[2]", "delete", { action_reason: "delete_because_no_resource_config" })] }, ["vm.old[2]"]],
  ["destroys one worker of a count that includes the master", { head: LOWERING, plan: workers(2, 1) }, "passed"],
  ["destroys the key that names the node", { head: LOWERING, plan: resize(keyed("vm.w", ["w7", "w9", "w2"]), 3, 2) }, "passed"],
  ["destroys another key than the node's", { head: LOWERING, plan: resize(keyed("vm.w", ["w2", "w7", "w9"]), 3, 2) }, ['vm.w["w9"]']],
  ["destroys the last numbered key", { head: LOWERING, plan: resize(keyed("vm.w", ["n8", "n9", "n10"]), 3, 2) }, "passed"],
  ["destroys a numbered key in the middle", { head: LOWERING, plan: resize(keyed("vm.w", ["n8", "n10", "n9"]), 3, 2) }, ['vm.w["n9"]']],
  ["destroys the worker that bears the node's name", { head: LOWERING, plan: namedFrom(0, workers(3, 2)) }, "passed"],
  ["destroys the last worker, while another bears the node's name", { head: LOWERING, plan: namedFrom(1, workers(3, 2)) }, worker(2)],
  ["destroys the worker, and one of three unrelated records", { head: LOWERING, plan: [workers(3, 2), resize(keyed("dns.a", ["api", "www", "old1"]), 3, 2)] }, ['dns.a["old1"]']],
  ["destroys such a record after the worker has gone", { head: LOWERING, plan: [workers(2, 2), resize(keyed("dns.a", ["api", "www", "old"]), 3, 2)], counts: { "vm.worker": "var.workers" } }, ['dns.a["old"]']],
  ["destroys a disk whose key holds the worker's", { head: ours(order(3, 2, { 3: "ash" })), plan: [resize(keyed("vm.w", ["oak", "yew", "ash"]), 3, 2), resize(keyed("disk.a", ["oak-data", "yew-data", "ash-data"]), 3, 2)] }, "passed"],
  ["destroys the worker in one map of several pools", { head: ours(order(3, 2, { 3: "ip-7" })), plan: [flattened([["m", 3, 3], ["w", 3, 2]]), resize(counted("lb.target"), 3, 2)] }, "passed"],
  ["destroys another pool's machine in that map too", { head: ours(order(3, 2, { 3: "ip-7" })), plan: flattened([["m", 4, 3], ["w", 3, 2]]) }, ['vm.all["m-3"]']],
  ["destroys one key of three without an order", { head: LOWERING, plan: resize(keyed("vm.w", ["oak", "yew", "ash"]), 3, 2) }, "passed"],
  ["destroys two keys of four without an order", { head: LOWERING, plan: resize(keyed("vm.w", ["oak", "yew", "ash", "elm"]), 4, 2) }, ['vm.w["elm"]']],
]));

it("takes keys that are bare numbers for positions, whatever the nodes are called", () => {
  const head = ours(order(4, 2, { 3: "worker-3", 4: "worker-4" }));
  expect(outcome({ head, plan: resize(keyed("vm.w", ["0", "1", "2", "3"]), 4, 2) })).toBe("passed");
});

const [A, B] = ["a", "b"].map((pool) => `pools.yaml:pools.${pool}.count`);
const inModule = (pool, from, to) => resize(counted(`module.pool["${pool}"].vm.this`), from, to);

// prettier-ignore
describe("one commit for two pools", () => table([
  ["lowers both", { head: ours(order(3, 2, { 3: "x" }, A), order(3, 2, { 3: "y" }, B)), plan: [inModule("a", 3, 2), inModule("b", 3, 2)] }, "passed"],
  ["lowers both in one map", { head: ours(order(3, 2, { 3: "x" }, A), order(5, 4, { 5: "y" }, B)), plan: flattened([["a", 3, 2], ["b", 5, 4]]) }, "passed"],
  ["lowers one, and raises the other to less than was applied", { head: ours(order(3, 2, { 3: "x" }, A), order(1, 2, {}, B)), plan: [inModule("a", 3, 2), inModule("b", 3, 2)] }, ['module.pool["b"].vm.this[2]']],
]));

// prettier-ignore
describe("a managed group", () => table([
  ["grows, with its maximum", { head: RAISE, plan: [group({ scaling: [{ size: 3, max: 5 }], id: "a" }, { scaling: [{ size: 4, max: 6 }] }, { id: true })] }, "passed"],
  ["grows, and gets a new image", { head: RAISE, plan: [group({ size: 3, image: "a" }, { size: 4, image: "b" })] }, ["cloud.pool"]],
  ["grows, and gets larger disks", { head: RAISE, plan: [group({ size: 3, disk: 50 }, { size: 4, disk: 80 })] }, ["cloud.pool"]],
  ["shrinks from what was applied", { head: RAISE, plan: [group({ size: 6 }, { size: 4 })] }, ["cloud.pool"]],
  ["shrinks by what was drained", { head: LOWERING, plan: [group({ size: 3 }, { size: 2 })] }, "passed"],
  ["is changed by a person, with our raise behind it", { head: person(), newer: [RAISE], plan: [group({ size: 3, image: "a" }, { size: 3, image: "b" })] }, "not-ours"],
  ["is taken back by a person's old job", { head: person(), newer: [RAISE], plan: [group({ size: 4 }, { size: 3 })] }, "outdated"],
  ["is not what merely counts the workers", { head: RAISE, plan: [workers(3, 4), group({ size: 3, list: "a" }, { size: 4, list: "b" })] }, "passed"],
]));

const SIX_TO_TWO = ours(order(6, 2, { 3: "w2", 4: "w3", 5: "w4", 6: "w5" }));

// prettier-ignore
describe("an earlier lowering that was never applied", () => table([
  ["is applied by our raise from 2 to 4", { head: ours(order(2, 4, { 5: "w4", 6: undefined })), earlier: [SIX_TO_TWO], plan: workers(6, 4) }, "passed"],
  ["counts only as far as the raise records it", { head: ours(order(2, 4, { 6: "w5" })), earlier: [SIX_TO_TWO], plan: workers(6, 4) }, worker(4)],
  ["does not count if the raise records nothing", { head: ours(order(2, 4)), earlier: [SIX_TO_TWO], plan: workers(6, 4) }, worker(4, 5)],
  ["counts in the released format", { head: ours(order(3, 4)), earlier: [ours(order(2, 3)), person("README.md"), ours(order(6, 2))], plan: workers(7, 4) }, worker(6)],
  ["does not count once a person has edited the file", { head: ours(order(2, 4)), earlier: [person("terraform.tfvars"), ours(order(6, 2))], plan: workers(6, 4) }, worker(4, 5)],
  ["is applied by the raise of another pool", { head: ours(order(0, 1, undefined, GPUS)), earlier: [LOWERING], plan: [workers(3, 2), change("vm.gpu[0]", "create")] }, "passed"],
  ["to 0 lets nothing else be emptied", { head: RAISE, earlier: [ours(order(1, 0, { 1: "g0" }, GPUS))], plan: [workers(3, 4), resize(counted("db.main"), 1, 0)] }, ["db.main[0]"]],
  ["is no leave for a pool of the same size", { head: ours(order(1, 2, undefined, GPUS)), earlier: [LOWERING], plan: [workers(3, 2), resize(counted("vm.gpu"), 3, 2)], counts: { "vm.worker": "local.workers", "vm.gpu": "local.gpus" } }, ["vm.gpu[2]"]],
]));

// prettier-ignore
describe("a person's commit", () => table([
  ["replaces every worker", { head: person(), plan: workers(3, 3, "delete,create") }, "not-ours"],
  ["is still queued when ours lands", { head: person(), newer: [RAISE], plan: workers(3, 3, "delete,create") }, "not-ours"],
  ["removes a DNS record, with ours behind it", { head: person(), newer: [RAISE], plan: [workers(3, 3), gone('dns.a["old"]')] }, "not-ours"],
  ["raises the count, with ours behind it", { head: person(), newer: [RAISE], plan: workers(1, 3) }, "not-ours"],
  ["lowers the count from above ours", { head: person(), newer: [RAISE], plan: workers(6, 3) }, "not-ours"],
  ["runs after our raise", { head: person(), newer: [RAISE], plan: workers(4, 3, "delete,create") }, "outdated"],
  ["runs after half of our raise", { head: person(), newer: [ours(order(3, 7))], plan: workers(5, 3) }, "outdated"],
  ["runs after our raise, before our lowering", { head: person(), newer: [ours(order(5, 3)), ours(order(3, 5))], plan: workers(5, 3) }, "outdated"],
  ["runs after our lowering", { head: person(), newer: [LOWERING], plan: workers(2, 3) }, "outdated"],
  ["runs after our raise of a count that includes the master", { head: person(), newer: [RAISE], plan: [workers(3, 2), resize(counted("net.subnet"), 3, 3)] }, "outdated"],
  ["lowers a count that is known to be another", { head: person(), newer: [RAISE], plan: [workers(3, 3), resize(counted("db.main"), 2, 1)], counts: { "vm.worker": "var.workers", "db.main": 1 } }, "not-ours"],
  ["has nothing left to do", { head: person(), newer: [RAISE], plan: workers(3, 3) }, "outdated"],
  ["is overtaken by a person's too", { head: person(), newer: [RAISE, person()], plan: workers(3, 3, "update") }, "outdated"],
]));

it.each([[person()], [RAISE]])("takes our commit for outdated after any newer one", (newer) => {
  expect(outcome({ head: LOWERING, newer: [newer], plan: workers(3, 2) })).toBe("outdated");
});
