// What each `count` and `for_each` is made from, as far as the plan's `configuration` shows.
import { z } from "zod";

export interface Source {
  /** Such as ["worker_count"] for a variable, or ["cluster", "workers"] for a literal input of a module. */
  readonly names: readonly string[];
  /** A plan does not show what a local, a data source or `each` is made from. */
  readonly isOpaque: boolean;
}

/** By the address of the block. */
export type Sources = ReadonlyMap<string, readonly Source[]>;

const expressionSchema = z.object({ references: z.array(z.string()).default([]) });
const repetition = {
  count_expression: expressionSchema.optional(),
  for_each_expression: expressionSchema.optional(),
};
const moduleSchema = z.object({
  resources: z.array(z.object({ address: z.string(), ...repetition })).default([]),
  module_calls: z
    .record(
      z.string(),
      z.object({
        ...repetition,
        expressions: z.record(z.string(), expressionSchema).default({}),
        module: z.unknown().optional(),
      }),
    )
    .default({}),
});
const configurationSchema = z.object({ root_module: z.unknown() });

type Expression = z.infer<typeof expressionSchema>;
type Repeated = Partial<Record<keyof typeof repetition, Expression>>;
type ResolveVariable = (names: readonly string[]) => Source[];

/** A configuration that is missing, or has another shape, tells nothing. `literals` are locals that are integers. */
export function readSources(configuration: unknown, literals: ReadonlySet<string>): Sources {
  const root = configurationSchema.safeParse(configuration).data?.root_module;
  const found = [...sourcesIn(root, "", (names) => [{ names, isOpaque: false }])];
  const withLiterals = ({ names, isOpaque }: Source): Source => ({
    names,
    isOpaque: isOpaque && !literals.has(names.join(".")),
  });
  return new Map(found.map(([block, sources]) => [block, sources.map(withLiterals)]));
}

function* sourcesIn(json: unknown, prefix: string, variable: ResolveVariable): Generator<[string, Source[]]> {
  const { resources = [], module_calls: calls = {} } = moduleSchema.safeParse(json).data ?? {};

  function resolve({ references }: Expression, ownNames: readonly string[]): Source[] {
    if (references.length === 0) return [{ names: ownNames, isOpaque: false }];
    // Terraform lists var.a beside var.a.b.
    const isLongest = (reference: string): boolean =>
      !references.some((other) => other.startsWith(`${reference}.`) || other.startsWith(`${reference}[`));
    return references.filter(isLongest).flatMap((reference) => {
      const [kind, ...names] = namesIn(reference);
      return kind === "var" ? variable(names) : { names: kind === "local" ? names : [], isOpaque: true };
    });
  }

  function* repeated(address: string, block: Repeated): Generator<[string, Source[]]> {
    const expression = block.count_expression ?? block.for_each_expression;
    if (expression) yield [prefix + address, resolve(expression, [...namesIn(address), "count"])];
  }

  for (const resource of resources) yield* repeated(resource.address, resource);
  for (const [name, call] of Object.entries(calls)) {
    const inputs = new Map(Object.entries(call.expressions));
    yield* repeated(`module.${name}`, call);
    yield* sourcesIn(call.module, `${prefix}module.${name}.`, (names) => {
      const input = inputs.get(names[0] ?? "");
      return input ? resolve(input, [name, ...names]) : [{ names, isOpaque: false }];
    });
  }
}

function namesIn(path: string): string[] {
  return path.match(/[\p{L}\p{N}_-]+/gu) ?? [];
}

/** Such as ["pools", "gpu", "count"]. Switches go by their collection: ["machines"]. */
export function namesInTarget(target: string): string[] {
  return namesIn(
    target
      .slice(target.indexOf(":") + 1)
      .replace(/\[\*\].*/, "")
      .replace(/\.default\b/, ""),
  );
}

/** Whether the block is known to be repeated by the target's integer, or known not to be. */
export function isMadeFrom(target: string, sources: readonly Source[] | undefined): boolean | undefined {
  const wanted = namesInTarget(target);
  const isTarget = ({ names }: Source): boolean =>
    names.length > 0 && names.at(-1) === wanted.at(-1) && names.every((name) => wanted.includes(name));
  // A variable such as `pools`, or `pools[0]`, may hold the integer somewhere inside.
  const isApart = ({ names, isOpaque }: Source): boolean =>
    !isOpaque && names.some((name) => !wanted.includes(name) && !/^\d+$/.test(name));
  if (sources?.some(isTarget)) return true;
  return sources?.every(isApart) ? false : undefined;
}

export function showsInConfiguration(target: string, sources: Sources): boolean {
  return [...sources.values()].some((ofBlock) => isMadeFrom(target, ofBlock));
}
