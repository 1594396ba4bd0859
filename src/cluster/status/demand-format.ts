// The pools' demand in the status ConfigMap. A day is its quarter hours in UTC: `3*32 12*40 ?*2 3` is eight
// hours at 3, ten hours at 12, half an hour that nobody saw, and a quarter hour at 3.
import { parse, stringify } from "yaml";
import { z } from "zod";
import {
  DAY_MS,
  DAYS_KEPT,
  hashText,
  QUARTERS_PER_DAY,
  type DemandDay,
  type DemandHistory,
} from "../../../planner/index.js";

const VERSION = 1;
/** A quarter of what a ConfigMap can hold. */
const MOST_BYTES = 256 * 1024;
const RUN = /^(\?|\d{1,9})(?:\*(\d\d?))?$/;

const demandSchema = z.object({
  version: z.literal(VERSION),
  pools: z.array(
    z.object({
      target: z.string(),
      podsPerUnit: z.number().min(0),
      coresPerUnit: z.number().min(0).optional(),
      days: z.record(z.iso.date(), z.string()),
      checksum: z.string(),
    }),
  ),
});

/** `histories` are by target. When they are too large together, every pool loses its oldest days. */
export function formatDemand(histories: ReadonlyMap<string, DemandHistory>): string {
  const pools = [...histories].map(([target, { past, today, podsPerUnit, coresPerUnit }]) => ({
    target,
    podsPerUnit,
    coresPerUnit,
    days: [...past, today].map(formatDay),
  }));
  for (let kept = DAYS_KEPT + 1; kept > 0; kept = Math.floor(kept * 0.8)) {
    const entries = pools.map(({ days, ...pool }) => {
      const entry = { ...pool, days: Object.fromEntries(days.slice(-kept)) };
      return { ...entry, checksum: checksumOf(entry) };
    });
    const text = stringify({ version: VERSION, pools: entries }, { lineWidth: 0 });
    if (Buffer.byteLength(text) <= MOST_BYTES) return text;
  }
  return "";
}

/** By target. What is damaged, or of a later version, is left out, and is learned again. */
export function parseDemand(text: string): Map<string, DemandHistory> {
  const histories = new Map<string, DemandHistory>();
  try {
    for (const { checksum, ...entry } of demandSchema.parse(parse(text, { logLevel: "error" })).pools) {
      if (checksum !== checksumOf(entry)) continue;
      const past = Object.entries(entry.days).map(parseDay);
      const today = past.pop();
      if (today)
        histories.set(entry.target, {
          past,
          today,
          podsPerUnit: entry.podsPerUnit,
          coresPerUnit: entry.coresPerUnit,
        });
    }
  } catch {
    histories.clear();
  }
  return histories;
}

function formatDay({ day, counts }: DemandDay): [date: string, runs: string] {
  const starts = [...counts.keys()].filter((index) => index === 0 || counts[index] !== counts[index - 1]);
  const runs = starts.map((start, run) => {
    const length = (starts[run + 1] ?? counts.length) - start;
    return `${counts[start] ?? "?"}${length > 1 ? `*${length}` : ""}`;
  });
  return [new Date(day * DAY_MS).toISOString().slice(0, 10), runs.join(" ")];
}

function parseDay([date, runs]: [string, string]): DemandDay {
  const counts = runs.split(" ", QUARTERS_PER_DAY).flatMap((run) => {
    const [, count = "?", length = 1] = RUN.exec(run) ?? [];
    return Array.from({ length: Number(length) }, () => (count === "?" ? undefined : Number(count)));
  });
  return { day: Date.parse(date) / DAY_MS, counts: counts.slice(0, QUARTERS_PER_DAY) };
}

/** With `predictive`, a slip in an edit could otherwise order nodes. */
function checksumOf(entry: { target: string; podsPerUnit: number; days: Record<string, string> }): string {
  return hashText(JSON.stringify([entry.target, entry.podsPerUnit, entry.days])).toString(16);
}
