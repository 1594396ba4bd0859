import { describe, expect, it } from "vitest";
import { expectEdit, refusalOf, target } from "./helpers.js";

const CLUSTER = String.raw`{
  "//": "Café 😀 \"worker_count\": 3 \\",
  "module": {
    "other": { "worker_count": 3 },
    "hostedcluster": {
      "//": "one",
      "//": { "worker_count": 3 },
      "source": ".\/cluster",
      "ratios": [1.50, -0, 1E+2, 12345678901234567890, true, null, [], {}],
      "worker_count" :  «3»
    }
  }
}
`;

describe("a whole JSON file", () => {
  it.each([
    ["LF", CLUSTER],
    ["CRLF and a BOM", `\ufeff${CLUSTER.replaceAll("\n", "\r\n")}`],
    ["one line", CLUSTER.replaceAll("\n", "")],
  ])("keeps all but the digits with %s", (_, text) => {
    expectEdit("main.tf.json", text, target("worker_count", "module hostedcluster"));
  });
});

describe("addressing in JSON", () => {
  it.each([
    ["module", "n", '{"module": {"a": {"m": 1}, "b": {"n": "«3»"}}}'],
    ["module b", "n", '{"module": [{"a": [{"n": 1}]}, {"b": [{"n": «3»}]}]}'],
    ["module b", "n", '{"module": {"a": {"n": 1}}, "module": {"b": {"n": «3»}}}'],
    ["module b", "n", '[{"module": {"a": {"n": 1}}}, {"module": {"b": {"n": «3»}}}]'],
    ["module b", "n", String.raw`{"module": {"\u0062": {"\u006e": «3»}}}`],
    ["locals", "n", '{"locals": [{"m": 1}, {"n": «3»}]}'],
    ["variable w", "default", '{"variable": {"w": {"default": «3»}}}'],
    ["resource", "s.n", '{"resource": {"t": {"a": {"s": [{"n": «3»}]}}}}'],
    ["resource t a", "s[0].n", '{"resource": {"t": {"a": {"s": {"n": «3»}}}}}'],
    ["locals", "p[name=b].n", '{"locals": {"p": [{"name": "a", "n": 3}, {"name": "b", "n": «3»}]}}'],
    ["", "module.b.n", '{"module": {"b": {"n": «3»}}}'],
  ])("finds [%s] %s in %s", (block, attribute, text) => {
    expectEdit("main.tf.json", text, target(attribute, block));
  });

  it("ignores the block in a file of variables", () => {
    expectEdit("prod.tfvars.json", '{"g": {"eu.a": [1, «3»]}}', target('g["eu.a"][1]', "module cluster"));
  });

  it("takes no list in a file of variables for blocks", () => {
    expect(refusalOf("a.tfvars.json", '{"p": [{"n": 3}]}', target("p.n"))).toContain("p is a list of 1");
  });
});

describe("refusals in JSON", () => {
  it.each([
    ['{"module": {"a": {"n": 1,\n"n": 2}}}', ":1: n is set more than once, here and on line 2"],
    ['{"module": {"a": {"n": 1},\n"b": {"n": 2}}}', 'line 1 in module "a", line 2 in module "b"'],
    ['{"module": {"a": {"//": "x", "m": 1}}}', "It holds m."],
    ['{"module": {"a": {"n": "${var.w}"}}}', "--block-type=variable --block-labels=w"],
    ['{"module": {"a": {"n": 3.0}}}', "is 3.0, not a whole number"],
    ['{"module": {"a": {"n": -3}}}', "is -3, not a whole number"],
    [String.raw`{"module": {"a": {"n": "\u0033"}}}`, "not a whole number"],
    ["3", "The file holds nothing"],
    ["", ":1: invalid JSON: expected a value"],
    ['{"n": 3,\n}', ":2: invalid JSON: expected a key"],
    ['{"n": [3,]}', "expected a value"],
    ['{"n": 03}', 'expected "," or "}"'],
    ['{"n" 3}', 'expected ":"'],
    ['{"n": 3', 'expected "," or "}"'],
    ['{"n": "a\nb"}', ":1: invalid JSON: expected a string that closes"],
    ['{"n": 3}\n{}', ":2: invalid JSON: expected the end of the file"],
    ["// note\n{}", "JSON allows no comments"],
  ])("%j: %s", (text, message) => {
    expect(refusalOf("a.tf.json", text, target("n", "module"))).toContain(message);
  });

  it("refuses nesting that would overflow the stack", () => {
    expect(refusalOf("a.tf.json", "[".repeat(100_000), target("n"))).toContain("nested over 500 deep");
  });
});
