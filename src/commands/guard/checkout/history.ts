// The commit that is checked out, and its place on the branch at this moment.
import type { Commit, History } from "../verdict/index.js";
import { log, readCommit } from "./commits.js";
import { git, GitError } from "./git.js";
import type { Stack } from "./stack.js";

const EARLIER_COMMITS = 100;
// A shallow clone may lack the parents of a merge, or the commits between this one and the branch's head.
const SHALLOW_DEPTH = 500;

/** `pipelineBranch` is CI_COMMIT_BRANCH. */
export function readHistory(stack: Stack, pipelineBranch: string | undefined): History {
  const sha = git("rev-parse", "HEAD").trim();
  const branch = pipelineBranch ?? currentBranch();
  const tip = fetchBranch(branch);
  const commitsOf = (...args: string[]): Commit[] =>
    log("--first-parent", ...args).map((commit) => stack.withOwnOrders(readCommit(commit, branch)));
  const [head = { sha }] = commitsOf("--max-count=1", sha, "--");
  // What came before matters only for what we drained.
  const earlier = head.orders ? commitsOf("--skip=1", `--max-count=${EARLIER_COMMITS}`, sha, "--") : [];

  const has = (range: string): boolean => log("--max-count=1", range, "--").length > 0;
  // Outside a pipeline, a commit that the branch lacks may merely not be pushed yet.
  const wasPushedOver = has(`${tip}..${sha}`) && (pipelineBranch !== undefined || has(`${sha}..${tip}`));
  const newer = wasPushedOver ? [{ sha: tip }] : commitsOf(`${sha}..${tip}`, "--", ...stack.pathspecs);
  return { head, earlier, newer };
}

function currentBranch(): string {
  const branch = git("branch", "--show-current").trim();
  if (branch) return branch;
  throw new GitError("No branch is checked out. Set CI_COMMIT_BRANCH to the branch that is being applied");
}

function fetchBranch(branch: string): string {
  const isShallow = git("rev-parse", "--is-shallow-repository").trim() === "true";
  const depth = isShallow ? [`--depth=${SHALLOW_DEPTH}`] : [];
  try {
    git(
      "fetch",
      "--quiet",
      "--no-tags",
      "--no-recurse-submodules",
      ...depth,
      "origin",
      `refs/heads/${branch}`,
    );
  } catch (error) {
    const { message } = error as GitError;
    throw new GitError(`The guard must fetch ${branch} from origin, to look for newer commits. ${message}`);
  }
  return git("rev-parse", "FETCH_HEAD").trim();
}
