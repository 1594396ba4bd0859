import { describe, expect, it } from "vitest";
import { describeTarget } from "../../hcl/index.js";
import { expectEdit, refusalOf, target } from "./helpers.js";

const CLUSTER = `---
# Café 😀 workers: 3
note: |
  workers: 3
control_plane: { count: 3 }
pools:
  - name: general   # the usual
    count: 3
  - name: 'batch'
    count:   «3»  # keep
    disks: [3, 3]
`;

describe("a count in YAML", () => {
  it.each([
    ["LF", CLUSTER],
    ["CRLF and a BOM", `\ufeff${CLUSTER.replaceAll("\n", "\r\n")}`],
  ])("keeps all but the digits with %s", (_, text) => {
    expectEdit("cluster.yaml", text, target("pools[name=batch].count"));
  });

  it.each([
    ["n", "n: «3»"],
    ["n", "\ufeffn: «3»"],
    ["n", 'n: "«3»"'],
    ["n", "n: '«3»'"],
    ["n", "n: !!int «3»"],
    ["n", "n: &size «3»"],
    ["n", "n:\n  «0»\n"],
    ["g.n", "g: {m: 3, n: «3»}"],
    ['g["eu.a"][1]', 'g:\n  "eu.a": [1, «3»]'],
    ["g.n", "base: &base\n  n: 1\ng:\n  <<: *base\n  n: «3»"],
  ])("finds %s in %j", (attribute, text) => {
    expectEdit("a.yml", text, target(attribute));
  });

  it("has no blocks, so the block type is ignored", () => {
    expectEdit("a.yaml", "n: «3»", target("n", "module cluster"));
    expect(describeTarget("a.yaml", target("n", "module cluster"))).toBe("n");
  });

  it.each([
    ["n", "m: &m 3\nn: *m", ":2: n comes from *m"],
    ["g.n", "base: &base\n  n: 1\ng:\n  <<: *base", "g has no n"],
    ["n", "n: 010", "not a literal whole number"],
    ["n", "n: 0x10", "not a whole number"],
    ["n", "n: 3.0", "not a whole number"],
    ["n", "n:", "is null"],
    ["n", "n: |\n  3\n", "not a whole number"],
    ["n", "n: 1\nn: 2", "set more than once, here and on line 2"],
    ["n", "n: 1\n---\nn: 2", ":2: a second YAML document"],
    ["n", "n: 3\nm: [hunter2\n", "invalid YAML"],
    ["n", "", "cannot find n"],
    ["n", "[".repeat(20_000), "invalid YAML"],
  ])("refuses %s (%#)", (attribute, text, message) => {
    const refusal = refusalOf("a.yaml", text, target(attribute));
    expect(refusal).toContain(message);
    expect(refusal).not.toContain("hunter2");
  });
});
