// The key of the control ConfigMap that holds what people have asked for. Released versions must always stay readable.
import { parse, stringify } from "yaml";
import { z } from "zod";
import { time } from "../config-maps/time.js";

const pauseSchema = z.object({
  /** Absent for every pool. */
  pool: z.string().optional(),
  scope: z.enum(["all", "scale-down"]),
  since: time,
  until: time.optional(),
  reason: z.string().optional(),
});
const minimumSchema = z.object({
  pool: z.string(),
  size: z.int().min(0),
  since: time,
  until: time,
  reason: z.string().optional(),
});
const controlsSchema = z.object({
  version: z.literal(1),
  pauses: z.array(pauseSchema),
  minimums: z.array(minimumSchema),
});

export type StoredPause = z.output<typeof pauseSchema>;
export type TemporaryMinimum = z.output<typeof minimumSchema>;
export type Controls = Omit<z.output<typeof controlsSchema>, "version">;

export const NO_CONTROLS: Controls = { pauses: [], minimums: [] };

export function formatControls(controls: Controls): string {
  return stringify(z.encode(controlsSchema, { version: 1, ...controls }), { lineWidth: 0 });
}

/** Undefined for a text that is damaged, or of a later version. */
export function parseControls(text: string | undefined): Controls | undefined {
  if (text === undefined) return NO_CONTROLS;
  try {
    const { pauses, minimums } = controlsSchema.parse(parse(text, { logLevel: "error" }));
    return { pauses, minimums };
  } catch {
    return undefined;
  }
}

export function inForce({ pauses, minimums }: Controls, now: number): Controls {
  const lasts = ({ until = Infinity }: { until?: number }): boolean => now < until;
  return { pauses: pauses.filter(lasts), minimums: minimums.filter(lasts) };
}

export function describePause({ pool, scope, until, reason }: StoredPause): string {
  const pools = pool === undefined ? "every pool" : `pool ${pool}`;
  return `${scope === "all" ? pools : `scale-down of ${pools}`} is paused${ending(until, reason)}`;
}

export function describeTemporaryMinimum({ pool, size, until, reason }: TemporaryMinimum): string {
  return `pool ${pool} has a minimum of ${size}${ending(until, reason)}`;
}

export function ending(until: number | undefined, reason: string | undefined): string {
  const end = until === undefined ? "" : ` until ${new Date(until).toISOString().replace(/\.\d+/, "")}`;
  return reason ? `${end} (${reason})` : end;
}
