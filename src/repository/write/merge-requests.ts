import { GitLabError, type Commit, type GitLabProject } from "../../../gitlab/index.js";
import {
  branchFor,
  DECLINED_MS,
  isLowering,
  isOurCommit,
  recordedSha,
  WITHDRAWN_LINE,
  type OpenProposal,
} from "../read/proposals.js";
import { parseRecords, type OrderRecord } from "../read/record.js";
import type { RepositoryState } from "../read/state.js";
import type { MergeRequestSettings } from "../../settings/settings.js";
import { applyEdits, recordOf, type Request } from "./edits.js";
import { commitMessage, asPlainText, description } from "./message.js";
import { findPeople } from "./people.js";
import { coolingDown, type Guard, type Intent, type Outcome } from "./publisher.js";

const MOST_BRANCH_NAMES = 20;

interface Branch {
  readonly name: string;
  readonly head?: Commit;
  /** The description of the last request from it. */
  readonly text: string;
}

/** Keeps one open merge request in step with the need. */
export class MergeRequests {
  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: MergeRequestSettings & {
      readonly targetBranch: string;
      readonly cooldownMs: number;
    },
  ) {}

  intentFor(request: Request, repository: RepositoryState, now: number): Intent {
    const { open } = repository.proposals;
    if (open) return this.followUp(open, request, repository);
    if (request.edits.length === 0) return { settled: { kind: "nothing" } };
    const write = (guard: Guard): Promise<Outcome> => this.open(request, repository, guard);
    return (
      declined(request, repository, now) ??
      coolingDown(request, repository, this.settings.cooldownMs, now) ?? { write }
    );
  }

  private followUp(open: OpenProposal, request: Request, repository: RepositoryState): Intent {
    const { head } = open;
    const { webUrl: url, state, description: text } = open.request;
    const unchanged: Intent = { settled: { kind: "proposed", url, isNewCommit: false } };
    // GitLab is about to merge it, or to close it because its branch is gone.
    if (state === "locked" || !head) return unchanged;
    const isOurs = isOurCommit(head, text);
    // A request to destroy a node must not outlive the node's drain, whoever has added to it.
    if (request.edits.length === 0 && (isOurs || isLowering(open)))
      return { write: (guard) => this.withdraw(open, request, isOurs, guard) };
    if (!isOurs) return { settled: { kind: "taken-over", url } };
    if (holds(head, request, repository) && areAlike(parseRecords(text), request)) return unchanged;
    return {
      write: async (guard) => {
        const commit = await this.push(
          { name: open.request.sourceBranch, head, text },
          request,
          repository,
          guard,
        );
        guard();
        await this.gitlab.updateMergeRequest(open.request.iid, {
          description: description(this.settings.description, request, commit.sha),
        });
        return { kind: "proposed", url, isNewCommit: commit !== head };
      },
    };
  }

  private async open(request: Request, repository: RepositoryState, guard: Guard): Promise<Outcome> {
    const { targetBranch, title, labels, removeSourceBranch } = this.settings;
    const people = await findPeople(this.gitlab, this.settings);
    const branch = await this.freeBranch(repository);
    const commit = await this.push(branch, request, repository, guard);
    const text = description(this.settings.description, request, commit.sha);
    guard();
    const proposal = {
      sourceBranch: branch.name,
      targetBranch,
      title,
      description: text,
      labels,
      removeSourceBranch,
      ...people,
    };
    return {
      kind: "proposed",
      url: (await this.gitlab.createMergeRequest(proposal)).webUrl,
      isNewCommit: commit !== branch.head,
    };
  }

  /** A leftover branch is used again, unless it holds a person's work. */
  private async freeBranch({
    pools: [first],
    proposals: { closed, merged },
  }: RepositoryState): Promise<Branch> {
    const { branchPrefix, targetBranch } = this.settings;
    const base = first ? branchFor(branchPrefix, targetBranch, first.spec) : branchPrefix;
    for (let attempt = 1; attempt <= MOST_BRANCH_NAMES; attempt++) {
      const name = attempt === 1 ? base : `${base}-${attempt}`;
      const head = (await this.gitlab.findBranch(name))?.head;
      const [last] = [...(closed ? [closed] : []), ...merged]
        .map(({ request }) => request)
        .filter(({ sourceBranch }) => sourceBranch === name)
        .sort((a, b) => b.iid - a.iid);
      const text = last?.description ?? "";
      if (!head || isOurCommit(head, text)) return { name, head, text };
    }
    throw new GitLabError(
      "rejected",
      `${MOST_BRANCH_NAMES} branches named ${base}* hold other people's commits. Delete those that are done with.`,
    );
  }

  private async push(
    { name, head, text }: Branch,
    request: Request,
    repository: RepositoryState,
    guard: Guard,
  ): Promise<Commit> {
    if (head && holds(head, request, repository)) return head;
    const commit = {
      branch: name,
      message: commitMessage(request, recordedSha(text)),
      files: applyEdits(request.edits),
      resetTo: this.settings.targetBranch,
    };
    guard();
    return this.gitlab.commit(commit);
  }

  private async withdraw(
    { request: open }: OpenProposal,
    { reasons }: Request,
    isOurs: boolean,
    guard: Guard,
  ): Promise<Outcome> {
    guard();
    // The line goes in with the closing itself, so that it is never taken for a person's.
    const change = { close: true, description: `${WITHDRAWN_LINE}\n\n${open.description}` };
    const { state } = await this.gitlab.updateMergeRequest(open.iid, change);
    if (state !== "closed")
      throw new GitLabError("conflict", `Merge request !${open.iid} was merged before it could be closed.`);
    await this.gitlab.addNote(open.iid, `Closed by Terrascaler: ${asPlainText(reasons.join(" "))}`);
    // Read again, as a person may have pushed since the view was taken.
    const head = isOurs ? (await this.gitlab.findBranch(open.sourceBranch))?.head : undefined;
    if (head && isOurCommit(head, open.description)) await this.gitlab.deleteBranch(open.sourceBranch);
    return { kind: "withdrawn", url: open.webUrl };
  }
}

/** Whether the commit makes these very edits on top of the target branch as it now is. */
function holds(commit: Commit, request: Request, { headSha }: RepositoryState): boolean {
  return commit.parentShas[0] === headSha && areAlike(parseRecords(commit.message), request);
}

function areAlike(records: readonly OrderRecord[], { edits }: Request): boolean {
  const essence = ({ target, from, to }: OrderRecord): string => `${target} ${from} ${to}`;
  return records.map(essence).sort().join() === edits.map(recordOf).map(essence).sort().join();
}

function declined(
  { edits }: Request,
  { proposals: { closed } }: RepositoryState,
  now: number,
): Intent | undefined {
  if (!closed || closed.wasWithdrawn || now >= closed.closedAt + DECLINED_MS) return undefined;
  const wasRefused = ({ target, from, to }: OrderRecord): boolean =>
    to > from &&
    closed.records.some((record) => record.target === target && record.to > record.from && record.to >= to);
  if (!edits.map(recordOf).every(wasRefused)) return undefined;
  return { settled: { kind: "declined", until: closed.closedAt + DECLINED_MS, url: closed.request.webUrl } };
}
