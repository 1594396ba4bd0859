import { relative } from "node:path";
import { BaseSequencer } from "vitest/node";

const longestMs = new Map<string, number>();

/** A run ends at its first failure. So the file that killed the last mutant comes first, and then the quickest. */
export class LikelyKillerFirst extends BaseSequencer {
  override async sort(files) {
    const ranked = files.map((file) => {
      const last = this.ctx.cache.getFileTestResults(`:${relative(this.ctx.config.root, file.moduleId)}`);
      const ms = Math.max(longestMs.get(file.moduleId) ?? 0, last?.duration ?? 0);
      longestMs.set(file.moduleId, ms);
      return { file, rank: last?.failed ? -1 / ms : ms };
    });
    return ranked.sort((a, b) => a.rank - b.rank).map(({ file }) => file);
  }
}
