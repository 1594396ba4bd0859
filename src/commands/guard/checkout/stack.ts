// What `--path` says belongs to the stack.
import { posix } from "node:path";
import { SettingsError } from "../../../settings/errors.js";
import type { Commit } from "../verdict/index.js";
import { gitList } from "./git.js";

export interface Stack {
  /** None means everything. */
  readonly pathspecs: readonly string[];
  /** The paths that match no file. */
  readonly unknownPaths: readonly string[];
  /** One commit can order in several stacks. */
  readonly withOwnOrders: (commit: Commit) => Commit;
}

/** A path starts from the current folder, or else from the repository's root. */
export function stackOf(paths: readonly string[]): Stack {
  if (paths.length === 0) return { pathspecs: [], unknownPaths: [], withOwnOrders: (commit) => commit };
  const found = paths.map((path) => {
    const here = filesIn(path);
    const pathspec = here.length > 0 || /^(\.\.|\/)/.test(path) ? path : `:(top)${posix.normalize(path)}`;
    return { path, pathspec, files: here.length > 0 ? here : filesIn(pathspec) };
  });
  const files = found.flatMap((each) => each.files);
  // No commit would ever be outdated.
  if (files.length === 0)
    throw new SettingsError([`--path matches no file in Git (${paths.join(", ")}); name the stack's folder`]);
  return {
    pathspecs: found.map(({ pathspec }) => pathspec),
    unknownPaths: found.filter((each) => each.files.length === 0).map(({ path }) => path),
    withOwnOrders: (commit) => ({
      ...commit,
      orders: commit.orders?.filter(({ target }) => files.some((file) => target.startsWith(`${file}:`))),
    }),
  };
}

function filesIn(pathspec: string): string[] {
  return gitList("ls-files", "-z", "--full-name", "--", pathspec);
}
