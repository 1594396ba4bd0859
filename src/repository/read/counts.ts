import { TargetError, type SourceFile } from "../../../hcl/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import { readCount } from "../editor/index.js";

/** Each pool's count. Two spellings can name one integer, which only the file itself reveals. */
export async function readCounts(
  file: SourceFile,
  pools: readonly PoolSettings[],
): Promise<Map<PoolSettings, number>> {
  const counts = new Map<PoolSettings, number>();
  const owners = new Map<number, string>();
  for (const pool of pools) {
    const { value, line, offset } = await readCount(file, pool.target);
    const owner = owners.get(offset);
    if (owner !== undefined)
      throw new TargetError(
        `${file.path}:${line}: pools ${owner} and ${pool.name} point at one integer. Give each its own.`,
      );
    owners.set(offset, pool.name);
    counts.set(pool, value);
  }
  return counts;
}
