import { posix } from "node:path";
import ignore, { type Ignore } from "ignore";

/** Tells whether Git would ignore a new file at a path. The `.gitignore` nearest to it has the last word. */
export function gitignoreMatcher(readText: (path: string) => string): (path: string) => boolean {
  const rules = new Map<string, Ignore>();
  function rulesIn(directory: string): Ignore {
    const found =
      rules.get(directory) ??
      ignore({ ignorecase: false }).add(readText(posix.join(directory, ".gitignore")));
    rules.set(directory, found);
    return found;
  }
  return (path) => {
    if (!ignore.isPathValid(path)) return false;
    const parts = path.split("/");
    return parts.reduce((isIgnored, _, depth) => {
      const rest = parts.slice(depth).join("/");
      if (!ignore.isPathValid(rest)) return isIgnored;
      const { ignored, unignored } = rulesIn(parts.slice(0, depth).join("/")).test(rest);
      return ignored || (isIgnored && !unignored);
    }, false);
  };
}
