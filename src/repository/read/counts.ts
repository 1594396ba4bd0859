import { readCount, TargetError, type SourceFile } from "../../../hcl/index.js";
import type { PoolSettings } from "../../settings/settings.js";

/** Each pool's count. Two spellings can name one integer, which only the file itself reveals. */
export function readCounts(file: SourceFile, pools: readonly PoolSettings[]): Map<PoolSettings, number> {
  const owners = new Map<number, string>();
  return new Map(
    pools.map((pool) => {
      const { value, line, offset } = readCount(file, pool.target);
      const owner = owners.get(offset);
      if (owner !== undefined)
        throw new TargetError(
          `${file.path}:${line}: pools ${owner} and ${pool.name} point at one integer. Give each its own.`,
        );
      owners.set(offset, pool.name);
      return [pool, value];
    }),
  );
}
