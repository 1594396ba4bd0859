import type { Inspection } from "../../../hcl/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import { inspectCount } from "../editor/index.js";
import type { RepositoryPool, RepositoryState } from "./state.js";

const latest = new WeakMap<PoolSettings, { readonly bytes: Buffer; readonly inspection: Inspection }>();

/** Adds the warnings and the cap that each count's file shows. They are worked out once for each version of it. */
export async function withInspections(repository: RepositoryState): Promise<RepositoryState> {
  const pools: RepositoryPool[] = [];
  for (const pool of repository.pools) pools.push(await withInspection(pool));
  return { ...repository, pools };
}

async function withInspection(pool: RepositoryPool): Promise<RepositoryPool> {
  const { spec, file, switches } = pool;
  if (switches) return pool;
  const { target, maxSize, countOffset, countPerZone } = spec;
  const known = latest.get(spec);
  const inspection = known?.bytes.equals(file.bytes)
    ? known.inspection
    : await inspectCount(file, target, { maxSize, countOffset, countPerZone });
  latest.set(spec, { bytes: file.bytes, inspection });
  return { ...pool, ...inspection };
}
