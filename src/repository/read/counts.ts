import { TargetError, type SourceFile } from "../../../hcl/index.js";
import type { Size } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import { readCount } from "../editor/index.js";

/** Each pool's count. Two spellings can name one integer, which only the file itself reveals. */
export async function readCounts(
  file: SourceFile,
  pools: readonly PoolSettings[],
): Promise<Map<PoolSettings, Size>> {
  const counts = new Map<PoolSettings, Size>();
  const owners = new Map<string, string>();
  for (const pool of pools) {
    const { value, line, offset, switches } = await readCount(file, pool.target);
    const entries = switches?.filter(({ isOurs }) => isOurs).map(({ name }) => name) ?? [undefined];
    for (const entry of entries) {
      const owner = owners.get(`${offset} ${entry ?? ""}`);
      const clash =
        entry === undefined
          ? "point at one integer. Give each its own."
          : `both have the entry ${entry}. Tell their entries apart with where.`;
      if (owner !== undefined)
        throw new TargetError(`${file.path}:${line}: pools ${owner} and ${pool.name} ${clash}`);
      owners.set(`${offset} ${entry ?? ""}`, pool.name);
    }
    counts.set(pool, { count: value, switches });
  }
  return counts;
}
