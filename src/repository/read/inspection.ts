import { inspectCount, type Inspection } from "../../../hcl/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import type { RepositoryPool } from "./state.js";

const latest = new WeakMap<PoolSettings, { readonly bytes: Buffer; readonly inspection: Inspection }>();

/** Adds the warnings and the cap that the count's file shows. They are worked out once for each version of it. */
export function withInspection(pool: RepositoryPool): RepositoryPool {
  const { spec, file } = pool;
  const known = latest.get(spec);
  const inspection = known?.bytes.equals(file.bytes)
    ? known.inspection
    : inspectCount(file, spec.target, spec);
  latest.set(spec, { bytes: file.bytes, inspection });
  return { ...pool, ...inspection };
}
