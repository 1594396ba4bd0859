import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { asText } from "../../src/commands/init/text.js";
import { aDirectory, block, initIn, proposalFor, variable, workers, type Tree } from "./helpers.js";

const GOOD = variable("n", 3) + workers("var.n");
const countsIn = (directory: string) => initIn(directory).pools.map(({ file, count }) => `${file}=${count}`);
const chain = (length: number, first: string, next: (previous: string) => string) =>
  block(
    "locals",
    `l0 = ${first}`,
    ...Array.from({ length }, (_, at) => `l${at + 1} = ${next(`local.l${at}`)}`),
  );

it.each<[string, Tree, RegExp]>([
  ["a syntax error", { "other.tf": "a = = 1" }, /other\.tf:1: syntax error/],
  ["UTF-16", { "other.tf": Buffer.from("\ufeffa = 1", "utf16le") }, /other\.tf:1: the file is UTF-16/],
  ["a huge file", { "other.tf": " ".repeat(5_000_001) }, /over 5 MB/],
  [
    "a broken root beside it",
    { "b/main.tf": 'resource "hcloud_server" "worker" {\ncount = 1 name = "x"\n}' },
    /b\/main\.tf:2: syntax error/,
  ],
  [
    "loops within loops beside it",
    {
      "b/main.tf": workers(
        "length([for a in range(999) : [for b in range(999) : [for c in range(999) : c]]])",
      ),
    },
    /too large or too deeply nested/,
  ],
])("finds the count in spite of %s, and says so", (_, tree, finding) => {
  const { pools, said } = initIn(aDirectory({ "main.tf": GOOD, ...tree }));
  expect(pools).toMatchObject([{ file: "main.tf", count: 3 }]);
  expect(said).toMatch(finding);
});

it.each<[string, Tree, RegExp]>([
  ["nothing", {}, /no Terraform/],
  ["broken tfvars", { "main.tf": GOOD, "terraform.tfvars": "n = = 4" }, /may set n, but cannot be read/],
  [
    "tfvars in UTF-16",
    { "main.tf": GOOD, "terraform.tfvars": Buffer.from("\ufeffn = 4", "utf16le") },
    /may set n/,
  ],
  ["a broken override", { "main.tf": GOOD, "override.tf": "variable {{" }, /may replace the count/],
  [
    "broken YAML",
    { "main.tf": workers('yamldecode(file("a.yaml")).n'), "a.yaml": "n: [" },
    /a\.yaml:1: invalid YAML/,
  ],
  [
    "a lost include",
    { "u/terragrunt.hcl": 'include {\npath = "../root.hcl"\n}\ninputs = { worker_count = 3 }' },
    /cannot be found/,
  ],
  [
    "locals in a circle",
    { "main.tf": block("locals", "a = local.b", "b = local.a") + workers("local.a") },
    /do not settle/,
  ],
  [
    "a module that calls itself",
    {
      "main.tf": block("module m", 'source = "./m"'),
      "m/main.tf": ["a", "b", "c"].map((name) => block(`module ${name}`, 'source = "./"')).join(""),
    },
    /No block here/,
  ],
  [
    "a string that doubles",
    { "main.tf": chain(60, '"xx"', (last) => `"\${${last}}\${${last}}"`) + workers("length(local.l60)") },
    /too large/,
  ],
  [
    "a list that doubles",
    { "main.tf": chain(60, "[1]", (last) => `[${last}, ${last}]`) + workers("length(flatten(local.l60))") },
    /too large|do not settle/,
  ],
  [
    "lists that double, compared",
    {
      "main.tf": chain(60, "[1]", (last) => `[${last}, ${last}]`) + workers("local.l60 == local.l60 ? 1 : 2"),
    },
    /too large|do not settle/,
  ],
  [
    "deep nesting",
    { "main.tf": workers(`${"(".repeat(20_000)}3${")".repeat(20_000)}`) },
    /too deeply nested/,
  ],
  ["a vast count", { "main.tf": workers(999_999_999) }, /do not settle/],
  [
    "too many files",
    Object.fromEntries(Array.from({ length: 2001 }, (_, at) => [`${at}.tf`, ""])),
    /too large/,
  ],
])("offers nothing for %s, and says why", (_, tree, finding) => {
  const { pools, said } = initIn(aDirectory(tree));
  expect(pools).toEqual([]);
  expect(said).toMatch(finding);
});

it("leaves out downloaded modules and caches", () => {
  expect(
    countsIn(
      aDirectory({
        "main.tf": GOOD,
        ".terraform/modules/a/main.tf": GOOD,
        "u/.terragrunt-cache/a/main.tf": GOOD,
      }),
    ),
  ).toEqual(["main.tf=3"]);
});

it("is not caught in loops of links", () => {
  const directory = aDirectory({ "main.tf": GOOD + block("module m", 'source = "./up/up"') });
  symlinkSync(".", join(directory, "up"));
  symlinkSync("self.tf", join(directory, "self.tf"));
  symlinkSync("gone", join(directory, "dangling.tf"));
  expect(initIn(directory).said).toMatch(/self\.tf:1: .*ELOOP/);
});

it("names the file behind a link, which is the one that Git can edit", () => {
  const directory = aDirectory({ "shared/main.tf": GOOD, "prod/terraform.tfvars": "n = 4" });
  symlinkSync("../shared/main.tf", join(directory, "prod/main.tf"));
  expect(countsIn(directory)).toEqual(["prod/terraform.tfvars=4"]);
});

it("refuses what is not a directory", () => {
  const directory = aDirectory({ "main.tf": GOOD });
  expect(() => initIn(join(directory, "main.tf"))).toThrow("it is a file");
  expect(() => initIn(join(directory, "lost"))).toThrow("no such directory");
});

it("keeps names from the repository out of the values' syntax", () => {
  const directory = aDirectory({ "a\nimage: x/main.tf": GOOD });
  expect(Object.keys(parse(asText(proposalFor(directory))))).toEqual(["gitlab", "config"]);
});

it("answers any damaged file with pools or findings", () => {
  const text =
    variable("pools", '[{ name = "a", n = 2 }]') +
    block(
      "resource hcloud_server worker",
      'for_each = merge([for p in var.pools : { for i in range(p.n) : format("%s-%02d", p.name, i) => p if i < 9 }]...)',
      'ip = cidrhost("10.0.0.0/24", length(each.key))',
    );
  const pieces = fc.constantFrom("", "null", "[]", "{}", "-1", "0", '""', "var.x", ",", "[*]", ".0", "/0");
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(6), pieces, (at, removed, piece) => {
      const { pools, findings } = initIn(
        aDirectory({ "main.tf": text.slice(0, at) + piece + text.slice(at + removed) }),
      );
      expect(pools.length + findings.length).toBeGreaterThan(0);
    }),
    { seed: 15, numRuns: 200 },
  );
});
