import type { BeforeWrite, GitLabProject, ReviewDraft } from "../../../gitlab/index.js";
import type { GitLabSettings, MergeRequestSettings } from "../../settings/settings.js";
import { parseRecords, type OrderRecord } from "../../trailers/order.js";
import { branchFor, DECLINED_MS, isLowering, type OpenOrderReview } from "../read/reviews.js";
import { lastRaiseAt, type RepositoryState } from "../read/state.js";
import { applyEdits, applyEditsOnTop, recordOf, type CommitDraft } from "./edits.js";
import { bodyOf, commitMessage, requestTitle } from "./message.js";
import { coolingDown, withdrawing, type Intent, type Outcome } from "./publisher.js";

/** Keeps one open merge request in step with the need. */
export class MergeRequests {
  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: GitLabSettings & { readonly mergeRequest: MergeRequestSettings },
    private readonly cooldownMs: number,
  ) {}

  intentFor(draft: CommitDraft, repository: RepositoryState, now: number): Intent {
    const { open, closed } = repository.reviews;
    if (open) return this.followUp(open, draft, repository, now);
    if (draft.edits.length === 0) return { settled: { kind: "nothing" } };
    const write = (beforeWrite: BeforeWrite): Promise<Outcome> => this.open(draft, repository, beforeWrite);
    // A need that comes and goes would otherwise open and close a request each time.
    const openedAt = closed?.state === "withdrawn" && !isLowering(closed) ? closed.createdAt : -Infinity;
    const since = Math.max(lastRaiseAt(repository), openedAt);
    return declined(draft, repository, now) ?? coolingDown(draft, since, this.cooldownMs, now) ?? { write };
  }

  private followUp(
    open: OpenOrderReview,
    draft: CommitDraft,
    repository: RepositoryState,
    now: number,
  ): Intent {
    const { reviewWriter } = this.gitlab;
    const { head, url, state, isUntouched, records } = open;
    const unchanged: Intent = {
      settled: draft.isApplied ? { kind: "applied", url } : { kind: "proposed", url, isNewCommit: false },
    };
    // GitLab is about to merge it, or to close it because its branch is gone.
    if (state === "merging" || !head) return unchanged;
    // Its nodes are being destroyed, and a rebuild could spread that to others.
    if (draft.isApplied && isLowering(open)) return unchanged;
    // A request to destroy a node must not outlive the node's drain, whoever has added to it.
    if (draft.edits.length === 0 && (isUntouched || isLowering(open)))
      return withdrawing(this.gitlab, open, draft);
    if (!isUntouched) return { settled: { kind: "taken-over", url } };
    const isCurrent = [head.message, open.description].every((text) => areAlike(parseRecords(text), draft));
    const needsRebuild = reviewWriter.needsRebuild(open, repository.headSha);
    if (isCurrent && !needsRebuild) return unchanged;

    const write = async (beforeWrite: BeforeWrite): Promise<Outcome> => {
      const written = await reviewWriter.update(
        { ...open, head },
        this.contentOf(draft, repository),
        beforeWrite,
      );
      return written.isUntouched
        ? { kind: "proposed", url, isNewCommit: written.isNewCommit }
        : { kind: "taken-over", url };
    };
    // Each commit starts a pipeline and resets approvals. But none waits that cannot be merged, or would destroy nodes.
    const isBelowApplied = repository.reviews.applies.some(({ pool, to }) =>
      records.some((record) => record.pool === pool && record.to < to),
    );
    const lowerings = { ...draft, edits: draft.edits.filter(({ pool, to }) => to < pool.count) };
    const changesOnlyRaises =
      records.some(({ from, to }) => to > from) &&
      areAlike(
        records.filter(({ from, to }) => to < from),
        lowerings,
      );
    if (areAlike(records, draft) || needsRebuild || !changesOnlyRaises || isBelowApplied) return { write };
    return coolingDown(draft, head.committedAt, this.cooldownMs, now) ?? { write };
  }

  private async open(
    draft: CommitDraft,
    repository: RepositoryState,
    beforeWrite: BeforeWrite,
  ): Promise<Outcome> {
    const { branch: targetBranch, mergeRequest } = this.settings;
    const { branchPrefix, title } = mergeRequest;
    const { closed, merged } = repository.reviews;
    const [first] = repository.pools;
    const review = {
      ...mergeRequest,
      branch: first ? branchFor(branchPrefix, targetBranch, first.spec) : branchPrefix,
      title: requestTitle(title, this.settings),
      earlier: closed ? [closed, ...merged] : merged,
    };
    const { url, isNewCommit } = await this.gitlab.reviewWriter.open(
      review,
      this.contentOf(draft, repository),
      beforeWrite,
    );
    return { kind: "proposed", url, isNewCommit };
  }

  private contentOf(draft: CommitDraft, { headSha, pools }: RepositoryState): ReviewDraft {
    return {
      message: (trailers) => commitMessage(draft, this.settings, trailers),
      introduction: this.settings.mergeRequest.description,
      lines: bodyOf(draft),
      files: () => applyEdits(draft.edits),
      filesOnTopOf: (head) => applyEditsOnTop(draft.edits, head, pools, this.gitlab.files),
      isMadeBy: ({ message }) => areAlike(parseRecords(message), draft),
      baseSha: headSha,
    };
  }
}

function areAlike(records: readonly OrderRecord[], { edits }: CommitDraft): boolean {
  const essence = ({ target, from, to, switching }: OrderRecord): string =>
    JSON.stringify([target, from, to, switching?.on.toSorted(), switching?.off.toSorted()]);
  return records.map(essence).sort().join() === edits.map(recordOf).map(essence).sort().join();
}

function declined(
  { edits }: CommitDraft,
  { reviews: { closed } }: RepositoryState,
  now: number,
): Intent | undefined {
  if (closed?.state !== "closed" || now >= closed.closedAt + DECLINED_MS) return undefined;
  const wasRefused = ({ target, from, to }: OrderRecord): boolean =>
    to > from &&
    closed.records.some((record) => record.target === target && record.to > record.from && record.to >= to);
  if (!edits.map(recordOf).every(wasRefused)) return undefined;
  return { settled: { kind: "declined", until: closed.closedAt + DECLINED_MS, url: closed.url } };
}
