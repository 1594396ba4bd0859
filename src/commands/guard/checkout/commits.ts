// Tells our commits from people's, however a merge request brought them onto the branch.
import { hasOurSubject, parseRecords } from "../../../trailers/order.js";
import type { Commit, Order } from "../verdict/index.js";
import { integerEdits } from "./edits.js";
import { gitList } from "./git.js";

export interface LoggedCommit {
  readonly sha: string;
  readonly parents: readonly string[];
  readonly message: string;
}

const MERGES_OUR_BRANCH = /^Merge branch 'terrascaler\//;

/** Newest first. */
export function log(...args: string[]): LoggedCommit[] {
  return gitList("log", "-z", "--encoding=UTF-8", "--format=%H %P%n%B", ...args).map((entry) => {
    const [ids = "", ...lines] = entry.split("\n");
    const [sha = "", ...parents] = ids.trim().split(" ");
    return { sha, parents, message: lines.join("\n") };
  });
}

/** `branch` is the one that is applied. */
export function readCommit(commit: LoggedCommit, branch: string): Commit {
  const { sha, parents } = commit;
  const orders = catchesUpWith(branch, commit) ? undefined : ordersOf(commit);
  if (orders) return { sha, orders };
  const files = gitList(
    "diff-tree",
    "-r",
    "-z",
    "--root",
    "--no-commit-id",
    "--name-only",
    ...parents.slice(0, 1),
    sha,
  );
  return { sha, files };
}

/** As after `git pull`: our commits are the merged side, and what the merge brings is a person's work. */
function catchesUpWith(branch: string, { parents, message }: LoggedCommit): boolean {
  const [, remote, merged = ""] = /^Merge (remote-tracking )?branch '([^']*)'/.exec(message) ?? [];
  return parents.length > 1 && (remote ? merged.slice(merged.indexOf("/") + 1) : merged) === branch;
}

function ordersOf({ sha, parents: [parent, merged], message }: LoggedCommit): readonly Order[] | undefined {
  const brought = parent && merged ? log("--no-merges", "--topo-order", `${parent}..${merged}`) : [];
  const messages = brought.length > 0 ? brought.map((commit) => commit.message) : [message];
  const recorded = messages.map(recordsIn);
  // All the commits of a merge request start from one count, so the newest says it all.
  if (recorded.every((records) => records.length > 0)) return recorded[0];
  // A person has pushed to our branch.
  if (messages.length > 1) return undefined;

  // A squash keeps only the title, and a merge commit may quote the description.
  const quoted = recordsIn(message);
  const looksOurs = quoted.length > 0 || MERGES_OUR_BRANCH.test(message) || messages.some(hasOurSubject);
  const edits = parent && looksOurs ? integerEdits(parent, sha) : undefined;
  if (!edits?.areAll) return undefined;
  return quoted.length > 0 ? quoted : edits.orders;
}

function recordsIn(message: string): Order[] {
  return /^(\S+ )?revert\b/i.test(message) ? [] : parseRecords(message);
}
