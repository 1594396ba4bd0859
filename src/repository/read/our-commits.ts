// Tells our commits on a merge request's branch from those of people.
import type { Commit } from "../../../gitlab/index.js";
import { parseRecords } from "../../trailers/order.js";

/** In a description: the commit that it was written for. */
export const COMMIT_KEY = "Terrascaler-Commit";
/** In a commit: the commit that the description named when this one was made. */
export const REPLACES_KEY = "Terrascaler-Replaces";
/** In a commit that was added to our branch: the head that it was meant to follow. */
export const FOLLOWS_KEY = "Terrascaler-Follows";

// Where GitLab signs the commits that it makes, it is their committer. An administrator chooses the address.
const SIGNER = /^(no-?reply|gitlab|gitaly)@/i;

export function shaIn(text: string, key: string): string | undefined {
  return new RegExp(`^${key}: (\\w+)`, "m").exec(text)?.[1];
}

/**
 * The branch is written before the description, so our newest commit may only name the recorded one.
 * An amended commit keeps its message, and so names an older one or none.
 */
export function isOurCommit(commit: Commit, description: string): boolean {
  const { sha, message, authorEmail, committerEmail } = commit;
  if (coversAPush(commit)) return false;
  const recorded = shaIn(description, COMMIT_KEY);
  if (sha === recorded) return true;
  const followsRecorded = recorded === undefined || shaIn(message, REPLACES_KEY) === recorded;
  const isUnamended = authorEmail === committerEmail || SIGNER.test(committerEmail);
  return followsRecorded && isUnamended && parseRecords(message).length > 0;
}

/** A person pushed between our read and our write, so their commit lies under ours. */
export function coversAPush({ message, parentShas: [parent] }: Commit): boolean {
  return (shaIn(message, FOLLOWS_KEY) ?? parent) !== parent;
}

/** A fast-forward brings every commit of a request, and only its last count was ever ordered. Newest first. */
export function withoutSuperseded(commits: readonly Commit[]): Commit[] {
  return commits.filter((commit, index) => {
    const { message = "" } = commits[index - 1] ?? {};
    const followed = shaIn(message, FOLLOWS_KEY);
    if (followed === undefined) return true;
    // A rebase changes the shas, but all the commits of a request start from one count.
    const startsAlike = parseRecords(commit.message).some(({ target, from }) =>
      parseRecords(message).some((newer) => newer.target === target && newer.from === from),
    );
    return followed !== commit.sha && !startsAlike;
  });
}
