// The trailer that stores an order in Git. Released versions must always stay readable.
import { z } from "zod";
import type { Baseline, DrainedPlace, Switching } from "../../planner/index.js";

export const SUBJECT_PREFIX = "terrascaler: scale ";
const KEY = "Terrascaler-Order";

export interface OrderRecord {
  readonly pool: string;
  /** The file and the integer in it. This, and not the pool's name, ties a record to its pool. */
  readonly target: string;
  readonly from: number;
  readonly to: number;
  readonly baseline: Baseline;
  /** The places above `to` whose machines this commit's apply may destroy. Releases up to 553b773 did not record them. */
  readonly drained?: readonly DrainedPlace[];
  /** Present for a switched pool. */
  readonly switching?: Switching;
}

const integer = z
  .string()
  .regex(/^-?\d+$/)
  .transform(Number);
const time = z.iso.datetime().transform(Date.parse);
// An entry's name may hold the separators.
const escapeName = (name: string): string => name.replace(/[%,:]/g, encodeURIComponent);
const unescapeName = (text: string): string => text.replace(/%(25|2C|3A)/g, decodeURIComponent);
const names = z.string().transform((text) => (text.match(/[^,]+/g) ?? []).map(unescapeName));
// "5:w-4,6:" says that node w-4 has the place that a count of 5 adds, and that no node has the sixth.
// A switched pool adds the entry: "5:k8s-w2:w2".
const drainedPlaces = z
  .string()
  .regex(/^(\d+:[^,]*(,\d+:[^,]*)*)?$/)
  .transform((text) =>
    (text.match(/[^,]+/g) ?? []).map((place): DrainedPlace => {
      const [count, node, entry] = place.split(":");
      return {
        count: Number(count),
        node: node === "" ? undefined : node,
        entry: entry && unescapeName(entry),
      };
    }),
  );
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
  extra: integer.optional(),
  drained: drainedPlaces.optional(),
  on: names.optional(),
  off: names.optional(),
});

/** With or without a `--commit-prefix`. A revert quotes the subject that it undoes. */
export function hasOurSubject(message: string): boolean {
  const [subject = ""] = message.split("\n", 1);
  return subject.includes(SUBJECT_PREFIX) && !/^(\S+ )?revert\b/i.test(subject);
}

export function formatRecord({ pool, target, from, to, baseline, drained, switching }: OrderRecord): string {
  const { nodes, expected, newestAt, template, evidenceAfter, extra } = baseline;
  const fields: Record<string, string | number> = {
    v: 1,
    pool,
    target,
    from,
    to,
    nodes,
    awaited: expected - nodes,
    newest: new Date(newestAt).toISOString(),
    template,
  };
  if (evidenceAfter !== undefined) fields.evidence = new Date(evidenceAfter).toISOString();
  if (extra !== undefined) fields.extra = extra;
  // An empty list is written too, since a missing one marks the commit of a release that recorded none.
  if (drained) fields.drained = drained.map(formatPlace).join();
  if (switching) {
    fields.on = switching.on.map(escapeName).join();
    fields.off = switching.off.map(escapeName).join();
  }
  const encode = (value: string | number): string =>
    encodeURIComponent(value).replace(/%2F|%3A|%2C/g, decodeURIComponent);
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${encode(value)}`);
  return `${KEY}: ${pairs.join(" ")}`;
}

function formatPlace({ count, node = "", entry }: DrainedPlace): string {
  return [count, node, ...(entry === undefined ? [] : [escapeName(entry)])].join(":");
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
      const { pool, target, from, to, nodes, awaited, newest, template, evidence, extra, drained, on, off } =
        data;
      return {
        pool,
        target,
        from,
        to,
        baseline: {
          nodes,
          expected: nodes + awaited,
          newestAt: newest,
          template,
          evidenceAfter: evidence,
          extra,
        },
        drained,
        switching: on && off && { on, off },
      };
    });
}
