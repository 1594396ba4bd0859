import fc from "fast-check";
import { expect, it } from "vitest";
import { readPage } from "../../informers/page.js";

const metadata = { resourceVersion: "7", continue: 'a,"items":[' };
const bulk = "é".repeat(9000);
const pods = Array.from({ length: 20 }, (_, index) => ({ metadata: { name: `pod-${index}` }, bulk }));

function read(json) {
  const page = readPage(Buffer.from(json));
  return { metadata: page.metadata, items: [...page.items] };
}

it.each([
  ["as the API server writes it", `${JSON.stringify({ kind: "PodList", metadata, items: pods })}\n`],
  ["with the metadata last", JSON.stringify({ kind: "PodList", items: pods, metadata })],
  ["indented", JSON.stringify({ kind: "PodList", metadata, items: pods }, null, 2)],
  ["with a line for each item", JSON.stringify({ metadata, items: pods }).replaceAll("},{", "}\n,{")],
])("reads a list %s", (_, json) => {
  expect(read(json)).toEqual({ metadata, items: pods });
});

it.each([[[]], [null]])("reads items of %j as none", (items) => {
  expect(read(JSON.stringify({ metadata, items }))).toEqual({ metadata, items: [] });
});

it("reads what JSON.parse reads, whatever looks like the start of an item", () => {
  const inner = fc.constantFrom(bulk, '},{"metadata":', [{ metadata: bulk }, { metadata: {} }], "]}");
  const item = fc.record({ metadata: fc.array(inner), spec: inner }, { noNullPrototype: true });
  fc.assert(
    fc.property(fc.array(item), (items) => {
      expect(read(JSON.stringify({ metadata, items })).items).toEqual(items);
    }),
    { seed: 1, numRuns: 100 },
  );
});

it.each([
  ["a list", [{ name: "A", value: "1" }], undefined],
  ["brackets, quotes and backslashes", [{ value: '"]}\\' }, { value: "[" }], undefined],
  ["a list of lists", [["kept"]], [["kept"]]],
  ["a label of that name", "prod", "prod"],
])("leaves out nothing but an unread list, given %s", (_, env, kept) => {
  const note = JSON.stringify({ env: [1] });
  const [item] = read(JSON.stringify({ metadata, items: [{ note, env, after: [2] }] })).items;
  expect([item.note, item.env, item.after]).toEqual([note, kept, [2]]);
});

it.each([
  ["an object", { httpGet: { path: '/"}{\\' }, periodSeconds: 1 }, undefined],
  [
    "a deeper one",
    { httpGet: { httpHeaders: [{ name: "a" }] } },
    { httpGet: { httpHeaders: [{ name: "a" }] } },
  ],
  ["a label of that name", "on", "on"],
])("leaves out nothing but an unread object, given %s", (_, readinessProbe, kept) => {
  const note = JSON.stringify({ readinessProbe: { a: 1 } });
  const [item] = read(JSON.stringify({ metadata, items: [{ note, readinessProbe, after: { b: 2 } }] })).items;
  expect([item.note, item.readinessProbe, item.after]).toEqual([note, kept, { b: 2 }]);
});

it.each([
  ["a running pod", [{ type: "Initialized" }, { type: "PodScheduled", message: '"]' }], false],
  [
    "an infeasible resize",
    [{ type: "Initialized" }, { type: "PodResizePending", reason: "Infeasible" }],
    true,
  ],
  ["an unschedulable pod", [{ type: "PodScheduled", reason: "Unschedulable" }], true],
  [
    "one in another order",
    [{ type: "Initialized" }, { type: "PodScheduled", reason: "Unschedulable" }],
    true,
  ],
  ["a node", [{ type: "MemoryPressure" }, { type: "Ready" }], true],
])("keeps only the conditions that a plan reads, given %s", (_, conditions, isKept) => {
  const [item] = read(JSON.stringify({ metadata, items: [{ conditions, after: [2] }] })).items;
  expect([item.conditions, item.after]).toEqual([isKept ? conditions : undefined, [2]]);
});

it("refuses a list that is damaged in the middle, rather than end it there", () => {
  const damaged = JSON.stringify({ metadata, items: pods }).replace('"pod-12"', "pod-12");
  expect(() => read(damaged)).toThrow("not valid JSON");
});
