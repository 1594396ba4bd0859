export interface Timing {
  readonly pageTimeoutMs: number;
  /** How long the server may take to open a watch, and to end it once its time is up. */
  readonly watchGraceMs: number;
  /** Watches last from this long to half as long again. Their end is the only sure sign of a live server. */
  readonly watchSeconds: number;
  /** A watch opens before it sends what we missed, or says that it cannot. It is trusted after this long. */
  readonly settleMs: number;
  readonly firstBackoffMs: number;
  readonly longestBackoffMs: number;
  readonly blindRetryMs: number;
}

export const DEFAULT_TIMING: Timing = {
  pageTimeoutMs: 60_000,
  watchGraceMs: 10_000,
  watchSeconds: 30,
  settleMs: 250,
  firstBackoffMs: 250,
  longestBackoffMs: 10_000,
  blindRetryMs: 300_000,
};

/** Doubles with each failure in a row. The jitter keeps informers and replicas from coming back together. */
export function backoffMs(timing: Timing, failures: number): number {
  const ceiling = Math.min(timing.longestBackoffMs, timing.firstBackoffMs * 2 ** (failures - 1));
  return ceiling * (0.5 + Math.random() / 2);
}
