import { isDeepStrictEqual } from "node:util";
import type { Commit, Files } from "../../../gitlab/index.js";
import {
  groupBy,
  namesOn,
  switched,
  switchingTo,
  type Baseline,
  type DrainedPlace,
  type Plan,
} from "../../../planner/index.js";
import { writeCount, writeSwitches } from "../editor/index.js";
import { parseRecords, type OrderRecord } from "../../trailers/order.js";
import { sizeBeforeOrder } from "../read/history.js";
import { countIn } from "../read/past-counts.js";
import { recordFor } from "../read/reviews.js";
import { targetOf } from "../read/target.js";
import type { FileVersion, RepositoryPool, RepositoryState } from "../read/state.js";

/** A new count for a pool. */
export interface Edit {
  readonly pool: RepositoryPool;
  readonly to: number;
  /** In a switched pool, the entries that make up that count. */
  readonly entriesOn?: readonly string[];
  readonly baseline: Baseline;
  readonly drained: readonly DrainedPlace[];
}

/** One commit's worth of edits, with the lines that say why. */
export interface CommitDraft {
  readonly edits: readonly Edit[];
  readonly reasons: readonly string[];
  /** It asks for nothing but what has been applied from a merge request already. */
  readonly isApplied?: boolean;
  /** It repeats the open merge request, which is all about paused pools and must not be touched. */
  readonly isUnchanged?: boolean;
}

/** With what they take back from other pools. */
export function raisesOf(plan: Plan, { pools }: RepositoryState): Edit[] {
  return plan.pools.flatMap(({ current, desired, adjustment, entries, baseline, drained }, index) => {
    const [pool, to] = [pools[index], adjustment?.to ?? desired];
    return pool && to !== current ? { pool, to, entriesOn: entries?.slice(0, to), baseline, drained } : [];
  });
}

/** The edits that keep in the merge request what has been applied from it. */
export function appliedBeforeMerge(plan: Plan, { pools, reviews: { open } }: RepositoryState): Edit[] {
  return plan.pools.flatMap(({ isAheadOfBranch, current, entries, order, baseline }, index) => {
    const pool = pools[index];
    if (!pool || !isAheadOfBranch) return [];
    const record = open && recordFor(open, pool.spec);
    return {
      pool,
      to: current,
      entriesOn: entries?.slice(0, current),
      baseline: (record && order?.change.baseline) ?? baseline,
      drained: record?.drained ?? [],
    };
  });
}

/** The edits that leave as it is what the open merge request asks of the paused pools. */
export function requestedOfPaused({ pools, reviews: { open } }: RepositoryState): Edit[] {
  return pools.flatMap((pool) => {
    const record = open && pool.pause?.scope === "all" ? recordFor(open, pool.spec) : undefined;
    if (!record) return [];
    const { to, switching, baseline, drained = [] } = record;
    const entriesOn = pool.switches && switching && namesOn(switched(pool.switches, switching).switches);
    return { pool, to: entriesOn?.length ?? to, entriesOn, baseline, drained };
  });
}

export function recordOf({ pool, to, entriesOn, baseline, drained }: Edit): OrderRecord {
  const switching = entriesOn && pool.switches && switchingTo(entriesOn, pool.switches);
  return {
    pool: pool.spec.name,
    target: targetOf(pool.spec),
    from: pool.count,
    to,
    baseline,
    drained,
    switching,
  };
}

/** The edited files, each still with the version that it was read at. */
export async function applyEdits(edits: readonly Edit[]): Promise<FileVersion[]> {
  const files = new Map<string, FileVersion>();
  for (const edit of edits) {
    const { file } = edit.pool;
    files.set(file.path, await edited(files.get(file.path) ?? file, edit));
  }
  return [...files.values()];
}

async function edited(
  file: FileVersion,
  { pool, to, entriesOn }: Pick<Edit, "pool" | "to" | "entriesOn">,
): Promise<FileVersion> {
  const { target } = pool.spec;
  return {
    ...file,
    bytes: await (entriesOn ? writeSwitches(file, target, entriesOn) : writeCount(file, target, to)),
  };
}

/** The same on top of a review's commit. Undefined where a count has changed on the target branch since. */
export async function applyEditsOnTop(
  edits: readonly Edit[],
  head: Commit,
  pools: readonly RepositoryPool[],
  repository: Files,
): Promise<FileVersion[] | undefined> {
  const records = parseRecords(head.message);
  const touched = pools.flatMap((pool) => {
    const [record, edit] = [
      recordFor({ records }, pool.spec),
      edits.find((each) => each.pool.spec === pool.spec),
    ];
    const undoing = { pool, to: pool.count, entriesOn: pool.switches && namesOn(pool.switches) };
    return record || edit ? { ...pool, record, edit: edit ?? undoing } : [];
  });
  if (touched.filter(({ record }) => record).length < records.length) return undefined;
  const files: FileVersion[] = [];
  for (const [path, ofFile] of groupBy(touched, ({ spec }) => spec.file)) {
    const version = await repository.findFile(path, head.sha);
    if (!version) return undefined;
    let file = { path, bytes: version.bytes, lastCommitId: version.lastCommitId };
    for (const { spec, count, switches, record, edit } of ofFile) {
      const size = await countIn(file, spec);
      const base = size && record ? sizeBeforeOrder(record, size) : size;
      if (base?.count !== count || !isDeepStrictEqual(base.switches, switches)) return undefined;
      file = await edited(file, edit);
    }
    files.push(file);
  }
  return files;
}
