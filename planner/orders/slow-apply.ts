import { appliesToCome, type PoolRecord } from "./history.js";

/** An apply that has been queued or running for longer than the pool allows. */
export interface SlowApply {
  readonly url: string;
  /** When its pipeline last changed its status. */
  readonly since: number;
  readonly limitMs: number;
}

/** The oldest one. A person's apply counts too, as ours would wait behind it. */
export function slowApplyOf(record: PoolRecord, now: number): SlowApply | undefined {
  const { maxApplyTimeMs: limitMs = Infinity } = record.spec;
  const [oldest] = appliesToCome(record)
    .filter(({ state, updatedAt }) => state === "running" && now > updatedAt + limitMs)
    .sort((a, b) => a.updatedAt - b.updatedAt);
  return oldest && { url: oldest.url, since: oldest.updatedAt, limitMs };
}
