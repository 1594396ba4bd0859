// What the guard needs of `terraform show -json`. A plan holds secrets in clear, so no error quotes it.
import { z } from "zod";
import { readSources, type Sources } from "./sources.js";

export type Action = "keep" | "create" | "update" | "replace" | "destroy" | "forget";

export interface ResourceChange {
  readonly address: string;
  readonly action: Action;
  /** Terraform's `action_reason`. */
  readonly reason?: string;
  /** Where a `moved` block took it from. */
  readonly previousAddress?: string;
  /** The old object of a `create_before_destroy` that stopped halfway. */
  readonly isDeposed: boolean;
  /** What the object is called now, to be compared with the names of nodes. They are values: never print them. */
  readonly names: readonly string[];
  /** What an update changes, without what is known only after the apply. */
  readonly edits: readonly Edit[];
}

/** Both are absent unless both are numbers. */
export interface Edit {
  readonly from?: number;
  readonly to?: number;
}

export interface Plan {
  /** Of managed resources, unchanged ones included. */
  readonly changes: readonly ResourceChange[];
  readonly sources: Sources;
}

/** The message completes a sentence that starts with the plan's name. */
export class PlanError extends Error {}

export const SHOW_CURE = 'give the output of "terraform show -json FILE", after "terraform plan -out=FILE"';

const ACTIONS = new Map<string, Action>([
  ["no-op", "keep"],
  ["read", "keep"],
  ["create", "create"],
  ["update", "update"],
  ["delete", "destroy"],
  ["forget", "forget"],
  ["create,delete", "replace"],
  ["create,forget", "replace"],
]);

const NAME_FIELD = /^(host_?|vm_?|computer_?)?name$/i;
const NAME_DEPTH = 4;

const planSchema = z.object({
  format_version: z.string(),
  errored: z.boolean().nullish(),
  planned_values: z.object({}).optional(),
  resource_changes: z.array(z.unknown()).nullish(),
  configuration: z.unknown().optional(),
});

const changesSchema = z.array(
  z.object({
    address: z.string().min(1),
    previous_address: z.string().optional(),
    mode: z.string().optional(),
    deposed: z.string().nullish(),
    action_reason: z.string().optional(),
    change: z.object({
      actions: z.array(z.string()),
      before: z.unknown().optional(),
      after: z.unknown().optional(),
      after_unknown: z.unknown().optional(),
    }),
  }),
);

export function readPlan(json: unknown, literals: ReadonlySet<string> = new Set()): Plan {
  const { data } = planSchema.safeParse(json);
  // A plan without resources has no changes, and a state has neither.
  if (!data || !(data.resource_changes ?? data.planned_values)) {
    const isState = data !== undefined && "values" in (json as object);
    throw new PlanError(`is ${isState ? "a state, not a plan" : "no Terraform plan"}; ${SHOW_CURE}`);
  }
  if (!/^[01]\.\d+$/.test(data.format_version))
    throw new PlanError("has a format_version that this guard does not know; upgrade Terrascaler");
  if (data.errored) throw new PlanError("is incomplete, as planning failed; mend the error and plan again");
  const entries = changesSchema.safeParse(data.resource_changes ?? []).data;
  if (!entries) throw new PlanError(`has a resource change without an address or actions; ${SHOW_CURE}`);

  const changes = entries
    .filter(({ mode }) => mode !== "data")
    .map(({ address, previous_address, deposed, action_reason, change }): ResourceChange => {
      const action = ACTIONS.get(change.actions.toSorted().join());
      if (!action) throw new PlanError("has an action that this guard does not know; upgrade Terrascaler");
      return {
        address,
        action,
        reason: action_reason,
        previousAddress: previous_address,
        isDeposed: !!deposed,
        names: namesIn(change.before, NAME_DEPTH),
        edits: action === "update" ? editsIn(change.before, change.after, change.after_unknown) : [],
      };
    });
  return { changes, sources: readSources(data.configuration, literals) };
}

function namesIn(value: unknown, depth: number): string[] {
  if (depth === 0 || !hasFields(value)) return [];
  return Object.entries(value).flatMap(([field, inner]) =>
    typeof inner === "string" && inner !== "" && NAME_FIELD.test(field) ? inner : namesIn(inner, depth - 1),
  );
}

function editsIn(from: unknown, to: unknown, unknown: unknown): Edit[] {
  if (unknown === true || (from ?? null) === (to ?? null)) return [];
  if (typeof from === "number" && typeof to === "number") return [{ from, to }];
  if (!hasFields(from) || !hasFields(to)) return [{}];
  return Object.keys({ ...from, ...to }).flatMap((field) =>
    editsIn(from[field], to[field], hasFields(unknown) ? unknown[field] : undefined),
  );
}

function hasFields(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null;
}
