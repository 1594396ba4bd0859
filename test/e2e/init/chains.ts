// Random ways from a block of workers to its count, with a rival value at every step that allows one.
import fc from "fast-check";
import { block, variable } from "../../init/helpers.js";
import type { ToolName } from "./tool.js";

const VAR_FILES = [
  "terraform.tfvars",
  "terraform.tfvars.json",
  "10.auto.tfvars",
  "9.auto.tfvars",
  "Z.auto.tfvars",
  "a.auto.tfvars",
  "a.auto.tfvars.json",
  "b.auto.tfvars.json",
  "unused.tfvars",
  "terraform.tfvars.example",
];
const OVERRIDE_FILES = ["a_override.tf", "b_override.tf.json", "override.tf", "z_override.tf"];

const anOverrideList = fc.subarray(OVERRIDE_FILES, { maxLength: 2 });
const rarely = fc.nat(5).map((number) => number === 0);

const aLevel = fc.record({
  defaultOverrides: anOverrideList,
  /** A child module's are never read. */
  varFiles: fc.subarray(VAR_FILES, { maxLength: 3 }),
  hasTofuTwin: fc.boolean(),
  /** How this level gives the next one its number. */
  route: fc.constantFrom("var", "var", "var", "local", "object", "coalesce", "yaml", "literal", "nothing"),
  isUseOverridden: rarely,
  isLocalOverridden: rarely,
});

export const aChain = fc.record({
  levels: fc.array(aLevel, { minLength: 1, maxLength: 3 }),
  hasInput: fc.boolean(),
  hasIncludedInput: fc.boolean(),
});

type Chain = typeof aChain extends fc.Arbitrary<infer Value> ? Value : never;

export function filesOf({ levels, hasInput, hasIncludedInput }: Chain, tool: ToolName) {
  const files: Record<string, string> = {};
  let last = 1;
  const fresh = () => ++last;

  for (const [depth, level] of levels.entries()) {
    const put = (name: string, text: string) => (files["child/".repeat(depth) + name] = text);
    const isLast = depth === levels.length - 1;
    const use = (value?: string | number, ...lines: string[]) =>
      isLast
        ? block("resource terraform_data worker", `count = ${value ?? "var.n"}`)
        : block("module child", ...lines, ...(value === undefined ? [] : [`n = ${value}`]));

    put("variables.tf", variable("n", fresh()));
    if (level.hasTofuTwin && tool !== "terraform") put("variables.tofu", variable("n", fresh()));
    for (const name of level.defaultOverrides) {
      const value = fresh();
      put(name, name.endsWith(".json") ? `{"variable": {"n": {"default": ${value}}}}` : variable("n", value));
    }
    for (const name of level.varFiles)
      put(name, name.endsWith(".json") ? `{"n": ${fresh()}}` : `n = ${fresh()}\n`);
    put("sizes.yaml", `cores: ${fresh()}\nsize: ${fresh()}\n`);
    const value = {
      var: "var.n",
      local: "local.n",
      object: 'local.pool["size"]',
      coalesce: `coalesce(var.n, ${fresh()})`,
      yaml: 'yamldecode(file("${path.module}/sizes.yaml")).size',
      literal: fresh(),
      nothing: undefined,
    }[level.route];
    const locals = block("locals", "n = var.n", `pool = { size = local.n, cores = ${fresh()} }`);
    put("main.tf", locals + use(value, 'source = "./child"'));
    if (level.isUseOverridden) put("use_override.tf", use(fresh()));
    if (level.isLocalOverridden) put("locals_override.tf", block("locals", `n = ${fresh()}`));
  }
  if (tool !== "terragrunt") return files;

  const inputs = (isSet: boolean) => (isSet ? `inputs = { n = ${fresh()} }\n` : "");
  files["root.hcl"] = inputs(hasIncludedInput);
  files["terragrunt.hcl"] =
    block("include root", 'path = "${get_terragrunt_dir()}/root.hcl"') + inputs(hasInput);
  return files;
}
