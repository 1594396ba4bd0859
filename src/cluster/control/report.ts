// The key of the control ConfigMap in which the operator says how things stand, so that `status` needs one request.
import { z } from "zod";
import { time } from "../config-maps/time.js";

const orderSchema = z.object({
  state: z.string(),
  from: z.int().optional(),
  to: z.int(),
  placedAt: time,
  url: z.string(),
  /** The job that failed, with GitLab's reason. */
  failure: z.string().optional(),
});

const poolSchema = z.object({
  name: z.string(),
  count: z.int(),
  desired: z.int(),
  minSize: z.int(),
  maxSize: z.int(),
  readyNodes: z.int(),
  nodesOnOrder: z.int(),
  /** Each is a clause. */
  problems: z.array(z.string()),
  openOrders: z.array(orderSchema),
  /** Newest first. */
  lastOrders: z.array(orderSchema.pick({ from: true, to: true, placedAt: true, url: true })),
  drains: z.array(z.object({ nodes: z.array(z.string()), reason: z.string() })),
});

const reportSchema = z.object({
  version: z.literal(1),
  checkedAt: time,
  /** An operator that has not written again by then is not running. */
  nextReportBy: time,
  /** It runs with `--paused`. */
  isPaused: z.boolean(),
  /** Why the last check failed. The rest is then from the last one that did not. */
  error: z.string().optional(),
  pools: z.array(poolSchema),
  pendingPods: z.array(
    z.object({ verdict: z.string(), pods: z.int(), isRefused: z.boolean(), example: z.string() }),
  ),
});

export type OperatorReport = Omit<z.output<typeof reportSchema>, "version">;
export type PoolReport = z.output<typeof poolSchema>;

export function encodeReport(report: OperatorReport): z.input<typeof reportSchema> {
  return z.encode(reportSchema, { version: 1, ...report });
}

/** Undefined when there is none that this release can read. */
export function parseReport(text = ""): OperatorReport | undefined {
  try {
    return reportSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
