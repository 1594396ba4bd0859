import { describe, expect, it } from "vitest";
import { readCount, writeCount } from "../../hcl/index.js";
import { expectEdit, target } from "./helpers.js";

const CLUSTER = `# Café 😀: worker_count = 3
module "other" {
  worker_count = 3
}

/* module "hostedcluster" {
  worker_count = 3
} */
module "hostedcluster" {
  source           = "git::https://example.com/cluster.git//k8s#v3"
  max_worker_count = 3
  user_data        = <<-EOT
    worker_count = 3
    \${provider::time::now("}")} %{ if true }"%{ endif }
    EOT is not the end
  EOT
  tags = { worker_count = 3 }
  worker_count\t=   «3» // was 3
}
`;

describe("a whole file", () => {
  it.each([
    ["LF", CLUSTER],
    ["CRLF", CLUSTER.replaceAll("\n", "\r\n")],
    ["a BOM", `\ufeff${CLUSTER}`],
    ["no final newline", CLUSTER.trimEnd()],
    ["over 32 KB before the count", "# é\n".repeat(10_000) + CLUSTER],
  ])("keeps all but the digits with %s", (_, text) => {
    expectEdit("main.tf", text, target("worker_count", "module hostedcluster"));
  });
});

describe("addressing", () => {
  const pools = 'pool {\n name = "a"\n n = 1\n}\npool {\n name = "b"\n n = «2»\n}\n';

  it.each([
    ["variable w", "default", 'variable "w" { default = «3» }'],
    ["locals", "n", "locals {\n m = 1\n}\nlocals {\n n = «3»\n}\n"],
    ["module", "n", 'module "vpc" { m = 1 }\nmodule "k8s" { n = «3» }\n'],
    ["module k8s", "n", "module k8s { n = «3» }"],
    ['module a"b', "n", String.raw`module "a\"\u0062" { n = «3» }`],
    ["resource t b", "s.n", 'resource "t" "a" {\n s { n = 1 }\n}\nresource "t" "b" {\n s { n = «3» }\n}\n'],
    ["r", "dynamic.s.content.n", 'r {\n dynamic "a" {}\n dynamic "s" {\n content { n = «3» }\n }\n}\n'],
    ["r", "s[0].n", "r {\n s { n = «3» }\n}\n"],
    ["r", "pool[1].n", `r {\n${pools}}\n`],
    ["r", "pool[name=b].n", `r {\n${pools}}\n`],
    ["", "module.k8s.n", 'module "a" { n = 1 }\nmodule "k8s" { n = «3» }\n'],
    ["", 'g["eu.batch"].n', 'g = { eu = { batch = { n = 1 } }, "eu.batch" = { n = «3» } }'],
    ["", "g.n", 'g = { "n": «3» }'],
    ["", "g.n", 'g = { (n) = 1, "${n}" = 2, n = «3» }'],
    ["", 'g["${n}"]', 'g = { "${n}" = 2, "$${n}" = «3» }'],
    ["", 'g[" n"]', 'g = { "n" = 2, " n" = «3» }'],
    ["", "g.café", 'g = { "cafe\u0301" = «3» }'],
    ["", "p[1]", "p = [1, /* 2, */ «3»,]"],
    ["", "p[name=b].n", 'p = [{ name = "a", n = 3 }, { name = var.b, n = 3 }, { n = «3», name = "b" }]'],
    ["", "p[spot=true].n", "p = [{ spot = false, n = 3 }, { spot = true, n = «3» }]"],
    ["", "p[type=m5.large].n", 'p = [{ type = "m5.large", n = «3» }]'],
    ["", "n", 'n = "«3»"'],
    ["", "n", "n = «007»"],
    ["", "n", "n /* 1 */ = /* 2\n */ «0» # 3"],
    ["", "n", "a = 1e1\ntaint {\n}\nb = 2E-3\nn = «3»\n"],
    ["", "g.n", "g = {\n x = y,\n (k) = 2\n n = «3»\n}\n"],
  ])("finds [%s] %s in %j", (block, attribute, text) => {
    expectEdit("main.tofu", text, target(attribute, block));
  });

  it.each(["prod.tfvars", "env/prod.auto.tfvars"])("ignores the block in %s", (path) => {
    expectEdit(path, "masters = 3\nworkers = «3»\n", target("workers", "module cluster"));
  });

  it.each([target("inputs.workers"), target("workers", "inputs")])(
    "finds a Terragrunt input by %j",
    (where) => {
      const text = 'include "root" {\n path = find_in_parent_folders()\n}\ninputs = {\n workers = «3»\n}\n';
      expectEdit("terragrunt.hcl", text, where);
    },
  );

  it("reads past nesting that is deeper than the stack", () => {
    expectEdit("main.tf", `a = ${"[".repeat(20_000)}${"]".repeat(20_000)}\nn = «3»\n`, target("n"));
  });
});

describe("several edits", () => {
  it("build on one another when the digits change in length", () => {
    const path = "a.tfvars";
    const first = writeCount({ path, bytes: Buffer.from("a = 9\nb = 10\n") }, target("a"), 100);

    expect(writeCount({ path, bytes: first }, target("b"), 0).toString()).toBe("a = 100\nb = 0\n");
  });

  it("see a buffer that was changed in place", () => {
    const file = { path: "a.tfvars", bytes: Buffer.from("n = 1") };
    expect(readCount(file, target("n")).value).toBe(1);

    file.bytes.write("n = 2");

    expect(readCount(file, target("n")).value).toBe(2);
  });
});
