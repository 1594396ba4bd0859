import type { GitLabClient } from "../client/client.js";
import { GitLabError } from "../client/errors.js";
import type { Commit, FileUpdate } from "../client/model.js";
import { findPeople, type PeopleSettings } from "./people.js";
import { WITHDRAWN_LINE, type OpenReview, type Review } from "./review.js";
import { SourceBranch, type BeforeWrite } from "./source-branch.js";
import { asPlainText, description } from "./text.js";
import { COMMIT_KEY, coversAPush, FOLLOWS_KEY, isOurCommit, REPLACES_KEY, shaIn } from "./trailers.js";

const MOST_BRANCH_NAMES = 20;

/** What a review is to hold. */
export interface ReviewDraft {
  /** The commit's, with these trailers in it. */
  readonly message: (trailers: readonly string[]) => string;
  /** The description is the user's introduction, and then these lines as plain text. */
  readonly introduction: string;
  readonly lines: readonly string[];
  /** The target branch's files, with the edits made. */
  readonly files: () => Promise<readonly FileUpdate[]>;
  /** The same on top of a commit of the review. Undefined where only a rebuild avoids a conflict. */
  readonly filesOnTopOf: (head: Commit) => Promise<readonly FileUpdate[] | undefined>;
  /** Whether the commit can stay, as it makes these very edits. */
  readonly isMadeBy: (commit: Commit) => boolean;
  /** The target branch, as it was read. */
  readonly baseSha: string;
}

interface NewReview extends PeopleSettings {
  /** A number is added where a branch of this name holds a person's work. */
  readonly branch: string;
  readonly title: string;
  readonly labels: readonly string[];
  readonly removeSourceBranch: boolean;
  /** Our last ones, whose branches may be left over. */
  readonly earlier: readonly Review[];
}

interface Written {
  readonly url: string;
  readonly isNewCommit: boolean;
  /** False where a person's push came just before our commit. */
  readonly isUntouched: boolean;
}

export class ReviewWriter {
  constructor(
    private readonly gitlab: GitLabClient,
    private readonly targetBranch: string,
  ) {}

  async open(review: NewReview, draft: ReviewDraft, beforeWrite: BeforeWrite): Promise<Written> {
    const { targetBranch } = this;
    const { title, labels, removeSourceBranch } = review;
    const people = await findPeople(this.gitlab, review);
    const { branch, lastDescription } = await this.freeBranch(review, beforeWrite);
    const { head } = branch;
    const commit =
      head?.parentShas[0] === draft.baseSha && draft.isMadeBy(head)
        ? head
        : await branch.rebuild(draft.message(replacing(lastDescription)), await draft.files(), targetBranch);
    beforeWrite();
    const { iid, webUrl: url } = await this.gitlab.createMergeRequest({
      sourceBranch: branch.name,
      targetBranch,
      title,
      description: description(draft.introduction, draft.lines, commit.sha),
      labels,
      removeSourceBranch,
      ...people,
    });
    await this.tellOfKeptPush(iid, branch);
    return { url, isNewCommit: commit !== head, isUntouched: true };
  }

  /** For a conflict or a required rebase. GitLab's verdict lags, so it may be about the commit before. */
  needsRebuild({ mergeability, sha, head }: OpenReview, baseSha: string): boolean {
    return mergeability === "outdated" && sha === head?.sha && head.parentShas[0] !== baseSha;
  }

  async update(
    review: OpenReview & { readonly head: Commit },
    draft: ReviewDraft,
    beforeWrite: BeforeWrite,
  ): Promise<Written> {
    const { id, head, url } = review;
    const branch = new SourceBranch(this.gitlab, review.branch, head, beforeWrite);
    const trailers = replacing(review.description);
    const mayStay = !this.needsRebuild(review, draft.baseSha);
    let commit = head;
    if (!mayStay || !draft.isMadeBy(head)) {
      const files = mayStay ? await draft.filesOnTopOf(head) : undefined;
      commit = files
        ? await branch.append(draft.message([...trailers, `${FOLLOWS_KEY}: ${head.sha}`]), files)
        : await branch.rebuild(draft.message(trailers), await draft.files(), this.targetBranch);
    }
    await this.tellOfKeptPush(id, branch);
    beforeWrite();
    await this.gitlab.updateMergeRequest(id, {
      description: description(draft.introduction, draft.lines, commit.sha),
    });
    return { url, isNewCommit: commit !== head, isUntouched: !coversAPush(commit) };
  }

  /** Closes it with a note, and deletes its branch unless that holds a person's work. */
  async withdraw(review: OpenReview, reason: string, beforeWrite: BeforeWrite): Promise<void> {
    const { id, branch, head, isUntouched } = review;
    beforeWrite();
    const change = { close: true, description: `${WITHDRAWN_LINE}\n\n${review.description}` };
    const { state } = await this.gitlab.updateMergeRequest(id, change);
    if (state !== "closed")
      throw new GitLabError("conflict", `Merge request !${id} was merged before it could be closed.`);
    await this.gitlab.addNote(id, `Closed by Terrascaler: ${asPlainText(reason)}`);
    if (isUntouched) await new SourceBranch(this.gitlab, branch, head, beforeWrite).delete();
  }

  /** A leftover branch is used again, unless it holds a person's work. */
  private async freeBranch(
    { branch: base, earlier }: NewReview,
    beforeWrite: BeforeWrite,
  ): Promise<{ branch: SourceBranch; lastDescription: string }> {
    for (let attempt = 1; attempt <= MOST_BRANCH_NAMES; attempt++) {
      const name = attempt === 1 ? base : `${base}-${attempt}`;
      const head = (await this.gitlab.findBranch(name))?.head;
      const [last] = earlier.filter(({ branch }) => branch === name).sort((a, b) => b.id - a.id);
      const lastDescription = last?.description ?? "";
      if (!head || (await isOurCommit(this.gitlab, head, lastDescription)))
        return { branch: new SourceBranch(this.gitlab, name, head, beforeWrite), lastDescription };
    }
    throw new GitLabError(
      "rejected",
      `${MOST_BRANCH_NAMES} branches named ${base}* hold other people's commits. Delete those that are done with.`,
    );
  }

  private async tellOfKeptPush(iid: number, { keptAs }: SourceBranch): Promise<void> {
    if (keptAs === undefined) return;
    const note = `Someone pushed just as Terrascaler rebuilt this branch. Their commits are on the branch \`${keptAs}\`.`;
    await this.gitlab.addNote(iid, note);
  }
}

/** The trailer that names the commit which this description was written for, if it names one. */
function replacing(text: string): string[] {
  const sha = shaIn(text, COMMIT_KEY);
  return sha === undefined ? [] : [`${REPLACES_KEY}: ${sha}`];
}
