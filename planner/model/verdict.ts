import type { Pod } from "./cluster.js";

/** The pod counts, and has or will have room. */
const SERVED = [
  "fits-existing",
  "nominated",
  "node-returning",
  "node-booting",
  "node-on-order",
  "new-node",
] as const;
/** The pod counts, but no node will come for it. */
const REFUSED = [
  "at-maximum",
  "at-limit",
  "pool-stalled",
  "pool-unavailable",
  "outage",
  "fits-no-node",
] as const;
/** The pod does not count. */
const INELIGIBLE = [
  "too-young",
  "gated",
  "terminating",
  "daemon-set",
  "low-priority",
  "other-scheduler",
  "waiting-for-volume",
  "waiting-for-claim",
  "waiting-for-gang",
  "not-modelled",
] as const;

export const VERDICT_KINDS = [...SERVED, ...REFUSED, ...INELIGIBLE] as const;
export type VerdictKind = (typeof VERDICT_KINDS)[number];

export interface Verdict {
  readonly kind: VerdictKind;
  /** A clause whose subject is the pod: "needs 6 CPU, a new node has 3.4 after DaemonSets". */
  readonly reason: string;
  readonly pool?: string;
  readonly node?: string;
}

export interface PodVerdict {
  readonly pod: Pod;
  readonly verdict: Verdict;
}

export function isEligible({ kind }: Verdict): boolean {
  return !(INELIGIBLE as readonly string[]).includes(kind);
}

export function isRefused({ kind }: Verdict): boolean {
  return (REFUSED as readonly string[]).includes(kind);
}
