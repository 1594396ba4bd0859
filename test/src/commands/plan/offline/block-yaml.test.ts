import fc from "fast-check";
import { expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { parseBlockYaml } from "../../../../../src/commands/plan/offline/block-yaml.js";

const FRAGMENTS = [
  ..."ab019.-:#'\"\\ \n\t&*|>{}[],é",
  "  ",
  ": ",
  "- ",
  "--",
  "0x",
  "e",
  "True",
  "null",
  "~",
];
const text = fc.string({ unit: fc.constantFrom(...FRAGMENTS), maxLength: 6 });
const key = fc.constantFrom("a", "b", "app.io/name", "f:spec", 'k:{"name":"a"}', ".", "constructor");
const { mapping } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null)),
    tie("list"),
    tie("mapping"),
  ),
  list: fc.array(tie("value"), { maxLength: 3 }),
  mapping: fc.dictionary(key, tie("value"), { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
}));
const written = fc
  .tuple(mapping, fc.boolean())
  .map(([value, indentSeq]) => stringify(value, { indentSeq, lineWidth: 8, minContentWidth: 0 }));
const linesOf = (yaml: string) => yaml.replace(/\n$/, "").split("\n");

it("reads what kubectl writes by itself", () => {
  const yaml = `apiVersion: v1
items:
- metadata:
    annotations:
      kubectl.kubernetes.io/last-applied-configuration: |
        {"kind":"Pod"}
    creationTimestamp: "2024-01-01T00:00:00Z"
    managedFields:
    - fieldsV1:
        f:labels:
          .: {}
    uid: 12e45678-0000
  spec:
    args:
    - --port=80
    - http://web:80
    securityContext: {}
    priority: -10
  status:
    message: '0/3 nodes are available: 3 Insufficient cpu. preemption: 0/3 nodes
      are available.'
    podIP: 10.0.0.1
kind: List
`;
  expect(parseBlockYaml(linesOf(yaml))).toEqual(parse(yaml));
});

it("agrees with the library on whatever it accepts, damaged text included", () => {
  let accepted = 0;
  const damaged = fc
    .tuple(written, fc.nat(), fc.nat(2), fc.constantFrom("", ...FRAGMENTS))
    .map(
      ([yaml, at, cut, put]) =>
        `${yaml.slice(0, at % yaml.length)}${put}${yaml.slice((at % yaml.length) + cut)}`,
    );
  fc.assert(
    fc.property(fc.oneof(written, damaged), (yaml) => {
      const lines = linesOf(yaml);
      const value = parseBlockYaml(lines);
      if (!value) return;
      accepted++;
      expect(JSON.stringify(value)).toBe(
        JSON.stringify(parse(`${lines.join("\n")}\n`, { logLevel: "error" })),
      );
    }),
    { seed: 1, numRuns: 200 },
  );
  expect(accepted).toBeGreaterThan(100);
});
