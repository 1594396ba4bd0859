import type { BeforeWrite, GitLabProject, OpenReview } from "../../../gitlab/index.js";
import type { RepositoryState } from "../read/state.js";
import type { CommitDraft } from "./edits.js";

/** What became of a draft. */
export type Outcome =
  | { readonly kind: "nothing" }
  | { readonly kind: "committed" | "withdrawn" | "taken-over" | "applied"; readonly url: string }
  | { readonly kind: "proposed"; readonly url: string; readonly isNewCommit: boolean }
  | { readonly kind: "cooling-down"; readonly until: number }
  | { readonly kind: "declined"; readonly until: number; readonly url: string };

/** Either the repository already says what there is to say, or this write brings it there. */
export type Intent =
  { readonly settled: Outcome } | { readonly write: (beforeWrite: BeforeWrite) => Promise<Outcome> };

/** Works out, without a request to GitLab, what it takes to publish the edits. No edits means that none is needed. */
export type Publisher = (draft: CommitDraft, repository: RepositoryState, now: number) => Intent;

/** A raise waits for the cooldown that began at `since`. */
export function coolingDown(
  { edits }: CommitDraft,
  since: number,
  cooldownMs: number,
  now: number,
): Intent | undefined {
  const until = since + cooldownMs;
  const isRaise = edits.some(({ pool, to }) => to > pool.count);
  // GitLab's clock may be ahead of ours, and a cooldown of zero must still mean none.
  return isRaise && cooldownMs > 0 && now < until ? { settled: { kind: "cooling-down", until } } : undefined;
}

export function withdrawing(gitlab: GitLabProject, review: OpenReview, { reasons }: CommitDraft): Intent {
  return {
    write: async (beforeWrite) => {
      await gitlab.reviewWriter.withdraw(review, reasons.join(" "), beforeWrite);
      return { kind: "withdrawn", url: review.url };
    },
  };
}
