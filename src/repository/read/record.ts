// The trailer that stores an order in Git. Released versions must always stay readable.
import { z } from "zod";
import { describeTarget } from "../../../hcl/index.js";
import { remember, type Baseline } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";

export const SUBJECT_PREFIX = "terrascaler: scale ";
const KEY = "Terrascaler-Order";

// Each check asks many times, and the path has to be parsed.
const targets = new WeakMap<PoolSettings, string>();

export interface OrderRecord {
  readonly pool: string;
  /** The file and the integer in it. This, and not the pool's name, ties a record to its pool. */
  readonly target: string;
  readonly from: number;
  readonly to: number;
  readonly baseline: Baseline;
}

const integer = z
  .string()
  .regex(/^-?\d+$/)
  .transform(Number);
const time = z.iso.datetime().transform(Date.parse);
const fieldsSchema = z.object({
  v: z.literal("1"),
  pool: z.string(),
  target: z.string(),
  from: integer,
  to: integer,
  nodes: integer,
  awaited: integer,
  newest: time,
  template: z.string(),
  evidence: time.optional(),
});

/** With or without a `--commit-prefix`. A revert quotes the subject that it undoes. */
export function hasOurSubject(message: string): boolean {
  const [subject = ""] = message.split("\n", 1);
  return subject.includes(SUBJECT_PREFIX) && !/^(\S+ )?revert\b/i.test(subject);
}

export function targetOf(pool: PoolSettings): string {
  return remember(targets, pool, () => `${pool.file}:${describeTarget(pool.file, pool.target)}`);
}

/** A target with no labels works only where one block fits it, so it is the same as that block's by name. */
export function isSameInteger(a: string, b: string): boolean {
  const withoutLabels = (target: string): string =>
    target.replace(/:(?:(resource|data)\.[^.]+|(module|variable))\.[^.]+\./, ":$1$2.*.");
  return a === b || a === withoutLabels(b) || b === withoutLabels(a);
}

export function formatRecord({ pool, target, from, to, baseline }: OrderRecord): string {
  const { nodes, awaited, newestAt, template, evidenceAfter } = baseline;
  const fields: Record<string, string | number> = {
    v: 1,
    pool,
    target,
    from,
    to,
    nodes,
    awaited,
    newest: new Date(newestAt).toISOString(),
    template,
  };
  if (evidenceAfter !== undefined) fields.evidence = new Date(evidenceAfter).toISOString();
  const encode = (value: string | number): string =>
    encodeURIComponent(value).replaceAll("%2F", "/").replaceAll("%3A", ":");
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${encode(value)}`);
  return `${KEY}: ${pairs.join(" ")}`;
}

/** Reads a commit message or a description. A damaged line is no record, which makes the change a person's. */
export function parseRecords(text: string): OrderRecord[] {
  return text
    .split(/\r?\n/)
    .filter((line) => line.startsWith(`${KEY}: `))
    .flatMap((line) => {
      const query = line
        .slice(KEY.length + 2)
        .trim()
        .replaceAll(" ", "&");
      const { data } = fieldsSchema.safeParse(Object.fromEntries(new URLSearchParams(query)));
      if (!data) return [];
      const { pool, target, from, to, nodes, awaited, newest, template, evidence } = data;
      return {
        pool,
        target,
        from,
        to,
        baseline: { nodes, awaited, newestAt: newest, template, evidenceAfter: evidence },
      };
    });
}
