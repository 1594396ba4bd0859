import type { Baseline, DrainedPlace, Plan } from "../../../planner/index.js";
import { writeCount } from "../editor/index.js";
import type { OrderRecord } from "../../trailers/order.js";
import { targetOf } from "../read/target.js";
import type { FileVersion, RepositoryPool, RepositoryState } from "../read/state.js";

/** A new count for a pool. */
export interface Edit {
  readonly pool: RepositoryPool;
  readonly to: number;
  readonly baseline: Baseline;
  readonly drained: readonly DrainedPlace[];
}

/** One commit's worth of edits, with the lines that say why. */
export interface Request {
  readonly edits: readonly Edit[];
  readonly reasons: readonly string[];
  /** It asks for nothing but what has been applied from a merge request already. */
  readonly isApplied?: boolean;
}

/** With what they take back from other pools. */
export function raisesOf(plan: Plan, { pools }: RepositoryState): Edit[] {
  return plan.pools.flatMap(({ current, desired, adjustment, baseline, drained }, index) => {
    const [pool, to] = [pools[index], adjustment?.to ?? desired];
    return pool && to !== current ? { pool, to, baseline, drained } : [];
  });
}

export function recordOf({ pool, to, baseline, drained }: Edit): OrderRecord {
  return { pool: pool.spec.name, target: targetOf(pool.spec), from: pool.count, to, baseline, drained };
}

/** The edited files, each still with the version that it was read at. */
export async function applyEdits(edits: readonly Edit[]): Promise<FileVersion[]> {
  const files = new Map<string, FileVersion>();
  for (const { pool, to } of edits) {
    const file = files.get(pool.file.path) ?? pool.file;
    files.set(file.path, { ...file, bytes: await writeCount(file, pool.spec.target, to) });
  }
  return [...files.values()];
}
