// Tells our commits on a merge request's branch from those of people.
import type { GitLabClient } from "../client/client.js";
import type { Commit } from "../client/model.js";
import type { Review } from "./review.js";

/** In a description: the commit that it was written for. */
export const COMMIT_KEY = "Terrascaler-Commit";
/** In a commit: the commit that the description named when this one was made. */
export const REPLACES_KEY = "Terrascaler-Replaces";
/** In a commit that was added to our branch: the head that it was meant to follow. */
export const FOLLOWS_KEY = "Terrascaler-Follows";
const ORDER_TRAILER = /^Terrascaler-Order: /m;

export function shaIn(text: string, key: string): string | undefined {
  return new RegExp(`^${key}: (\\w+)`, "m").exec(text)?.[1];
}

/** The commit that this one was added on top of, and whose count it replaces. */
export function followedShaIn(message: string): string | undefined {
  return shaIn(message, FOLLOWS_KEY);
}

/** The commits that the review is known to have had, newest first. */
export function shasOf({ sha, description, head }: Review & { readonly head?: Commit }): string[] {
  const shas = [head?.sha, sha, shaIn(description, COMMIT_KEY), shaIn(head?.message ?? "", REPLACES_KEY)];
  return [...new Set(shas.flatMap((each) => each || []))];
}

/**
 * The branch is written before the description, so our newest commit may only name the recorded one.
 * An amended commit keeps its message, its author and their date, but gets a new committer and date.
 */
export async function isOurCommit(
  gitlab: GitLabClient,
  commit: Commit,
  description: string,
): Promise<boolean> {
  const { sha, message, authorEmail, committerEmail } = commit;
  if (coversAPush(commit)) return false;
  const recorded = shaIn(description, COMMIT_KEY);
  if (sha === recorded) return true;
  if (!ORDER_TRAILER.test(message) || (recorded && shaIn(message, REPLACES_KEY) !== recorded)) return false;
  if (authorEmail === committerEmail) return true;
  // Where GitLab signs the commits that it makes, it is their committer, under an address of the administrator's choice.
  const ours = recorded === undefined ? undefined : await gitlab.findCommit(recorded);
  const signer = ours?.committerEmail === ours?.authorEmail ? undefined : ours?.committerEmail;
  return signer === undefined ? commit.authoredAt === commit.committedAt : committerEmail === signer;
}

/** A person pushed between our read and our write, so their commit lies under ours. */
export function coversAPush({ message, parentShas: [parent] }: Commit): boolean {
  return (followedShaIn(message) ?? parent) !== parent;
}
