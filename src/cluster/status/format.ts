// The text of the status ConfigMap. People read it with kubectl, and released versions must always stay readable.
import { parse, stringify } from "yaml";
import { z } from "zod";
import { hashText, type PoolFacts } from "../../../planner/index.js";
import { time } from "../config-maps/time.js";

const VERSION = 1;

export interface PoolStatus {
  readonly name: string;
  /** The file and the integer in it. This, and not the name, ties the facts to their pool. */
  readonly target: string;
  readonly count: number;
  /** For people alone, like the rest of the summary. */
  readonly summary: Readonly<Record<string, string | number | undefined>>;
  readonly facts: PoolFacts;
}

/** The milliseconds that each order took, by when it was placed. */
const deliveries = z.codec(
  z.record(z.iso.datetime(), z.number().min(0)),
  z.array(z.object({ orderedAt: z.number(), durationMs: z.number() })).readonly(),
  {
    decode: (byTime) =>
      Object.entries(byTime).map(([text, durationMs]) => ({ orderedAt: Date.parse(text), durationMs })),
    encode: (list) =>
      Object.fromEntries(
        list.map(({ orderedAt, durationMs }) => [new Date(orderedAt).toISOString(), durationMs]),
      ),
  },
);
const amount = z.int().min(0);
const amounts = z.record(z.string(), z.number());
const labels = z.record(z.string(), z.string());
const names = z.array(z.string()).readonly();
const taints = z
  .array(
    z.object({
      key: z.string(),
      value: z.string(),
      effect: z.enum(["NoSchedule", "PreferNoSchedule", "NoExecute"]),
    }),
  )
  .readonly();
const disk = z.object({ largestVolume: z.number(), total: z.number().optional() });

/** Most pools have nothing to say here, and people read the ConfigMap. */
function omittedIfEmpty<Value extends object>(
  schema: z.ZodType<Value, Value>,
  empty: Value,
): z.ZodType<Value> {
  return z.codec(schema.optional(), schema, {
    decode: (value) => value ?? empty,
    encode: (value) => (Object.keys(value).length > 0 ? value : undefined),
  });
}

const factsSchema = z.object({
  order: z
    .object({
      url: z.string(),
      from: amount.optional(),
      to: amount,
      nodes: amount,
      newestAt: time,
      awaited: z.int(),
      arrived: amount,
      arrivals: names,
      deliveredAt: time.optional(),
      fullAfter: time.optional(),
      shortage: z.object({ empty: amount, applyEnds: z.array(time).readonly() }).optional(),
    })
    .optional(),
  deliveries: deliveries.optional(),
  failedEntries: names.optional(),
  worker: z
    .object({
      allocatable: amounts,
      capacity: amounts,
      labels,
      taints: omittedIfEmpty(taints, []),
      attachLimits: omittedIfEmpty(amounts, {}),
      disks: omittedIfEmpty(z.record(z.string(), disk), {}),
      zones: omittedIfEmpty(names, []),
      perNodePods: omittedIfEmpty(z.array(z.object({ name: z.string(), requests: amounts })).readonly(), []),
      devices: z
        .array(
          z.object({
            driver: z.string(),
            count: amount,
            attributes: z.record(
              z.string(),
              z.union([z.string(), z.number(), z.boolean(), z.object({ version: z.string() })]),
            ),
            capacity: labels,
          }),
        )
        .readonly()
        .optional(),
      admitted: z.record(z.string(), amounts).optional(),
      watched: z
        .object({
          workers: amount,
          liveUpTo: time,
          settledUpTo: time.optional(),
          gainedLabels: omittedIfEmpty(names, []),
        })
        .optional(),
    })
    .optional(),
  arrivals: z
    .object({
      resources: amounts,
      labels,
      missingLabels: names,
      taints,
      disks: z.record(z.string(), disk.extend({ node: z.string().optional() })),
      missedZones: z.boolean(),
    })
    .optional(),
  misfits: z
    .array(z.object({ pods: z.string(), reason: z.string() }))
    .readonly()
    .optional(),
});

const statusSchema = z.object({
  version: z.literal(VERSION),
  pools: z.array(z.object({ target: z.string(), count: amount, facts: z.unknown(), checksum: z.string() })),
});

export type StoredPool = Pick<PoolStatus, "count" | "facts">;

export function formatStatus(pools: readonly PoolStatus[]): string {
  const entries = pools.map(({ name, target, count, summary, facts }) => {
    const encoded = z.encode(factsSchema, facts);
    return { name, target, count, ...summary, facts: encoded, checksum: checksumOf(target, encoded) };
  });
  return stringify({ version: VERSION, pools: entries }, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** By target. Undefined for a text that is damaged anywhere, or of a later version. */
export function parseStatus(text: string): Map<string, StoredPool> | undefined {
  try {
    const { pools } = statusSchema.parse(parse(text, { logLevel: "error" }));
    if (pools.some(({ target, facts, checksum }) => checksum !== checksumOf(target, facts))) return undefined;
    return new Map(
      pools.map(({ target, count, facts }) => [target, { count, facts: factsSchema.parse(facts) }]),
    );
  } catch {
    return undefined;
  }
}

/** An edit that leaves the facts well formed could otherwise make an order seem delivered. */
function checksumOf(target: string, facts: unknown): string {
  return hashText(JSON.stringify([target, facts])).toString(16);
}
