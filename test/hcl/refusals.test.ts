import { describe, expect, it } from "vitest";
import { writeCount } from "../../hcl/index.js";
import { expectEdit, refusalOf, target } from "./helpers.js";

describe("a value that is no literal whole number", () => {
  it.each([
    ...["-1", "1+2", "3.0", "1.0e1", "1e1", "0x10", "(3)", "true", "null", "max(1, 2)", "a ? 1 : 2"],
    ...['""', '" 3"', '"3 "', '"three"', '"${3}"', "{ n = 3 }.n", "[1, 2][0]"],
  ])("is refused with its line and text: %s", (value) => {
    const message = refusalOf("a.tf", `\nn = ${value}\ntaint {\n}\n`, target("n"));

    expect(message).toMatch(/^a\.tf:2: n .* whole number/);
    expect(message).toContain(value);
  });

  it.each([
    ["n = var.workers", "n", "--block-type=variable --block-labels=workers --attribute=default"],
    ['n = "${local.workers}"', "n", "--block-type=locals --attribute=workers"],
    ["g = merge(a, { n = 3 })", "g.n", "g.n comes from merge(a, { n = 3 })"],
    ["g = [for n in a : 3]", "g[0]", "g[0] comes from [for n in a : 3]"],
    ["n = <<EOT\n3\nEOT\n", "n", "n comes from <<EOT..."],
    ["g = { min = 1, max = 2 }", "g", "it holds min, max. Extend --attribute"],
    ["g = [1, 2]", "g", "a list of 2. Extend --attribute"],
    ["n = 9007199254740992", "n", "too large"],
  ])("%j says where to point instead", (text, attribute, hint) => {
    expect(refusalOf("a.tf", text, target(attribute))).toContain(hint);
  });
});

describe("a missing target", () => {
  const text = `module "k8s" {
  token   = "hunter2"
  workers = 3
  pools   = [{ name = "a", n = 1 }, { name = "b", n = 2 }]
  groups  = { a = 1, (var.key) = 2 }
}
`;

  it.each([
    [
      "module k9s",
      "size",
      1,
      'there is no module "k9s" block. The file holds module "k8s". Correct --block-type',
    ],
    [
      "module k9s",
      "workers",
      1,
      "on line 3, use --block-type=module --block-labels=k8s --attribute=workers.",
    ],
    ["module k8s", "size", 1, "module.k8s has no size. It holds token, workers, pools, groups."],
    ["module k8s", "pools[name=c].n", 4, 'Its items hold name = "a", "b".'],
    ["module k8s", "pools[id=c].n", 4, "Its items hold name, n."],
    ["module k8s", "pools[2].n", 4, "module.k8s.pools is a list of 2. Pick an item"],
    ["module k8s", "pools.n", 4, "module.k8s.pools is a list of 2. Pick an item"],
    ["module k8s", "groups.b", 5, "It holds a, a computed key."],
    ["module k8s", "groups[0]", 5, "has no [0]. It holds a, a computed key. Pick by key."],
    ["module k8s", "workers.max", 3, "module.k8s.workers is a single value."],
  ])("[%s] %s says what the file holds", (block, attribute, line, explanation) => {
    const message = refusalOf("a.tf", text, target(attribute, block));

    expect(message).toContain(`a.tf:${line}: cannot find module.`);
    expect(message).toContain(explanation);
    expect(message).not.toContain("hunter2");
  });

  it.each([
    ["workers", '--block-type="" --attribute=inputs.workers'],
    ["inputs.workers", '--block-type="" --attribute=inputs.workers'],
    ["wrokers", '--block-type="" --attribute=inputs.NAME'],
  ])("%s in a Terragrunt file points to the inputs", (attribute, hint) => {
    expect(refusalOf("terragrunt.hcl", "inputs = { workers = 3 }", target(attribute, "module"))).toContain(
      hint,
    );
  });

  it("needs all of a block's labels", () => {
    expect(refusalOf("a.tf", 'resource "t" "a" { n = 3 }', target("n", "resource t"))).toContain(
      "--block-labels=t,a",
    );
  });

  it("lists only the first of many names", () => {
    const many = Array.from({ length: 100 }, (_, index) => `a${index} = 1\n`).join("");
    expect(refusalOf("a.tfvars", many, target("n"))).toContain("a11 and 88 more.");
  });

  it("says that an empty file is empty", () => {
    expect(refusalOf("a.tf", "", target("n", "module"))).toContain("The file holds nothing.");
  });
});

describe("an ambiguous target", () => {
  it.each([
    [
      "module",
      "n",
      'module "a" { n = 1 }\nmodule "b" { n = var.n }',
      /line 1 in module "a", line 2 in module "b".*--block-labels/,
    ],
    ["module", "g.n", 'module "a" { g = var.g }\nmodule "b" { g = { n = 1 } }', /ambiguous/],
    ["locals", "n", "locals { n = 1 }\nlocals { n = 2 }", /line 2 in locals\. Keep it in one/],
    ["r", "p.n", "r {\n p { n = 1 }\n p { n = 2 }\n}", /line 2 in r, line 3 in r\. Pick one of the repeated/],
    ["", "n", "n = 1\nn = 2", /:1: n is set more than once, here and on line 2/],
    ["", "g.a.n", 'g = {\n a = { n = 1 }\n "a" = {}\n}', /:2: a is set more than once, here and on line 3/],
    ["", "p[k=a].n", 'p = [\n { k = "a", n = 1 },\n { k = "a" },\n]', /:2: \[k=a\] matches more .* line 3/],
  ])("[%s] %s is refused in %j", (block, attribute, text, message) => {
    expect(refusalOf("a.tf", text, target(attribute, block))).toMatch(message);
  });
});

describe("syntax", () => {
  it.each([
    ["n = 3\nb = = 2\n", "n", 2],
    ["n = 3\nm {\n a = 1", "n", 3],
    ['a = 1\nb = "open\nn = 3\n', "n", 2],
    ['a = "two\nlines"\nn = 3\n', "n", 1],
    ["b = 1 n = 3", "n", 1],
    ["n = 3x\ntaint {\n}\n", "n", 1],
    ["n =\n3", "n", 1],
    ["n = # a comment\n3", "n", 1],
    ["g = { b = 1 /* , */ n = 2 }", "g.n", 1],
    ["<<<<<<< HEAD\nn = 1\n=======\nn = 2\n>>>>>>> other\n", "n", 1],
  ])("that is invalid is refused: %j", (text, attribute, line) => {
    expect(refusalOf("a.tf", text, target(attribute))).toContain(`a.tf:${line}: syntax error`);
  });

  it.each([
    ["a computed key after a bare name", "b = {\n x = y\n (k) = 2\n}\n"],
    ["a negative key", "b = {\n x = 1\n -1 = 2\n}\n"],
    ["an accented heredoc marker", "b = <<É\nn = 1\nÉ\n"],
    ["a long heredoc marker", `b = <<${"E".repeat(128)}\nn = 1\n${"E".repeat(128)}\n`],
    ["templates nested 64 deep", `b = ${'"${'.repeat(64)}1${'}"'.repeat(64)}\n`],
  ])("that is valid but beyond the grammar is refused with a way out: %s", (_, text) => {
    expect(refusalOf("a.tf", `${text}n = 3\n`, target("n"))).toMatch(
      /^a\.tf:\d: .*If Terraform accepts the file/,
    );
  });

  it("is not thrown off by a refused file before it", () => {
    refusalOf("a.tf", 'a = <<EOT\n${"', target("n"));
    expectEdit("a.tf", 'after = "refusal"\nn = «3»', target("n"));
  });
});

describe("a file that cannot be edited", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");

  it.each([
    ["a.tf: the file is UTF-16", utf16("\ufeffn = 3")],
    ["a.tf: the file is UTF-16", utf16("\ufeffn = 3").swap16()],
    ["a.tf: the file is UTF-16", utf16("n = 3")],
    ["a.tf: the file is UTF-16", utf16("n = 3").swap16()],
    ["a.tf: the file is UTF-32", Buffer.from("fffe00006e000000", "hex")],
    ["a.tf:2: this line is not UTF-8", Buffer.from("n = 3\n# café\n", "latin1")],
    ["a.tf:2: this line holds a NUL", "n = 3\n# \0\n"],
    ["a.tf:1: the lines end in CR alone", "a = 1\rn = 3\r"],
    ["a.tf:1: the file is JSON", '{ "n": 3 }'],
  ])("names the cause (%#): %s", (message, content) => {
    expect(refusalOf("a.tf", content, target("n"))).toContain(message);
  });

  it("is refused from one byte over 5 MB", () => {
    expectEdit("a.tfvars.json", '{"n":«10»}'.padEnd(5_000_000 + "«»".length), target("n"));
    expect(refusalOf("a.tfvars.json", '{"n":10}'.padEnd(5_000_001), target("n"))).toContain(
      "the limit is 5 MB",
    );
  });
});

it.each([-1, 1.5, Number.NaN, 1e21])("does not write %d", (value) => {
  const file = { path: "a.tfvars", bytes: Buffer.from("n = 3") };
  expect(() => writeCount(file, target("n"), value)).toThrow("a count is a whole number");
});
