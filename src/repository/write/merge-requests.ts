import { GitLabError, type Commit, type GitLabProject } from "../../../gitlab/index.js";
import type { MergeRequestSettings } from "../../settings/settings.js";
import { COMMIT_KEY, coversAPush, isOurCommit, shaIn } from "../read/our-commits.js";
import { branchFor, DECLINED_MS, isLowering, type OpenProposal } from "../read/proposals.js";
import { parseRecords, type OrderRecord } from "../../trailers/order.js";
import { lastRaiseAt, type RepositoryState } from "../read/state.js";
import { recordOf, type Request } from "./edits.js";
import { commitMessage, description, requestTitle, type CommitStyle } from "./message.js";
import { findPeople } from "./people.js";
import { coolingDown, type Guard, type Intent, type Outcome } from "./publisher.js";
import { RequestBranch } from "./request-branch.js";
import { withdraw } from "./withdraw.js";

const MOST_BRANCH_NAMES = 20;

interface Settings extends MergeRequestSettings, CommitStyle {
  readonly targetBranch: string;
  readonly cooldownMs: number;
}

/** Keeps one open merge request in step with the need. */
export class MergeRequests {
  constructor(
    private readonly gitlab: GitLabProject,
    private readonly settings: Settings,
  ) {}

  intentFor(request: Request, repository: RepositoryState, now: number): Intent {
    const { open, closed } = repository.proposals;
    if (open) return this.followUp(open, request, repository, now);
    if (request.edits.length === 0) return { settled: { kind: "nothing" } };
    const write = (guard: Guard): Promise<Outcome> => this.open(request, repository, guard);
    // A need that comes and goes would otherwise open and close a request each time.
    const openedAt = closed?.wasWithdrawn && !isLowering(closed) ? closed.request.createdAt : -Infinity;
    const since = Math.max(lastRaiseAt(repository), openedAt);
    return (
      declined(request, repository, now) ??
      coolingDown(request, since, this.settings.cooldownMs, now) ?? { write }
    );
  }

  private followUp(open: OpenProposal, request: Request, repository: RepositoryState, now: number): Intent {
    const { head } = open;
    const { webUrl: url, state, description: text } = open.request;
    const unchanged: Intent = {
      settled: request.isApplied ? { kind: "applied", url } : { kind: "proposed", url, isNewCommit: false },
    };
    // GitLab is about to merge it, or to close it because its branch is gone.
    if (state === "locked" || !head) return unchanged;
    // Its nodes are being destroyed, and a rebuild could spread that to others.
    if (request.isApplied && isLowering(open)) return unchanged;
    const isOurs = isOurCommit(head, text);
    // A request to destroy a node must not outlive the node's drain, whoever has added to it.
    if (request.edits.length === 0 && (isOurs || isLowering(open)))
      return { write: (guard) => withdraw(this.gitlab, open, request.reasons.join(" "), guard) };
    if (!isOurs) return { settled: { kind: "taken-over", url } };
    const isCurrent = [head.message, text].every((each) => areAlike(parseRecords(each), request));
    if (isCurrent && !needsRebuild(open, repository)) return unchanged;
    const write = (guard: Guard): Promise<Outcome> =>
      this.update({ ...open, head }, request, repository, guard);
    // Each commit starts a pipeline and resets approvals. But a request that would destroy nodes cannot wait.
    const isBelowApplied = repository.proposals.applies.some(({ pool, to }) =>
      open.records.some((record) => record.pool === pool && record.to < to),
    );
    const mayWait = !areAlike(open.records, request) && !isLowering(open) && !isBelowApplied;
    return (
      (mayWait ? coolingDown(request, head.committedAt, this.settings.cooldownMs, now) : undefined) ?? {
        write,
      }
    );
  }

  private async update(
    open: Required<OpenProposal>,
    request: Request,
    repository: RepositoryState,
    guard: Guard,
  ): Promise<Outcome> {
    const { iid, sourceBranch, description: text, webUrl: url } = open.request;
    const branch = new RequestBranch(this.gitlab, sourceBranch, open.head);
    const replaces = shaIn(text, COMMIT_KEY);
    const mayStay = !needsRebuild(open, repository);
    let commit = open.head;
    if (!mayStay || !areAlike(parseRecords(commit.message), request)) {
      const files = mayStay ? await branch.filesOnTop(request.edits, repository.pools) : undefined;
      const message = commitMessage(request, this.settings, { replaces, follows: files && commit.sha });
      commit = files
        ? await branch.append(message, files, guard)
        : await branch.rebuild(message, request.edits, this.settings.targetBranch, guard);
    }
    await this.tellOfKeptPush(iid, branch);
    guard();
    await this.gitlab.updateMergeRequest(iid, {
      description: description(this.settings.description, request, commit.sha),
    });
    if (coversAPush(commit)) return { kind: "taken-over", url };
    return { kind: "proposed", url, isNewCommit: commit !== open.head };
  }

  private async open(request: Request, repository: RepositoryState, guard: Guard): Promise<Outcome> {
    const { targetBranch, title, labels, removeSourceBranch } = this.settings;
    const people = await findPeople(this.gitlab, this.settings);
    const { branch, replaces } = await this.freeBranch(repository);
    const { head } = branch;
    const message = commitMessage(request, this.settings, { replaces });
    const commit =
      head && holds(head, request, repository)
        ? head
        : await branch.rebuild(message, request.edits, targetBranch, guard);
    guard();
    const { iid, webUrl: url } = await this.gitlab.createMergeRequest({
      sourceBranch: branch.name,
      targetBranch,
      title: requestTitle(title, this.settings),
      description: description(this.settings.description, request, commit.sha),
      labels,
      removeSourceBranch,
      ...people,
    });
    await this.tellOfKeptPush(iid, branch);
    return { kind: "proposed", url, isNewCommit: commit !== head };
  }

  /** A leftover branch is used again, unless it holds a person's work. */
  private async freeBranch({
    pools: [first],
    proposals: { closed, merged },
  }: RepositoryState): Promise<{ branch: RequestBranch; replaces?: string }> {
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
      if (!head || isOurCommit(head, text))
        return { branch: new RequestBranch(this.gitlab, name, head), replaces: shaIn(text, COMMIT_KEY) };
    }
    throw new GitLabError(
      "rejected",
      `${MOST_BRANCH_NAMES} branches named ${base}* hold other people's commits. Delete those that are done with.`,
    );
  }

  private async tellOfKeptPush(iid: number, { keptAs }: RequestBranch): Promise<void> {
    if (keptAs === undefined) return;
    const note = `Someone pushed just as Terrascaler rebuilt this branch. Their commits are on the branch \`${keptAs}\`.`;
    await this.gitlab.addNote(iid, note);
  }
}

/** Whether the commit makes these very edits on top of the target branch as it now is. */
function holds(commit: Commit, request: Request, { headSha }: RepositoryState): boolean {
  return commit.parentShas[0] === headSha && areAlike(parseRecords(commit.message), request);
}

/** For a conflict or a required rebase. GitLab's verdict lags, so it may be about the commit before. */
function needsRebuild({ request, head }: OpenProposal, { headSha }: RepositoryState): boolean {
  return request.mergeability === "outdated" && request.sha === head?.sha && head.parentShas[0] !== headSha;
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
