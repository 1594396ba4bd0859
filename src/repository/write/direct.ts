import type { GitLabProject } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { isOurCommit } from "../read/our-commits.js";
import { isLowering, type OpenProposal } from "../read/proposals.js";
import { lastRaiseAt } from "../read/state.js";
import { applyEdits } from "./edits.js";
import { commitMessage } from "./message.js";
import { coolingDown, type Guard, type Outcome, type Publisher } from "./publisher.js";
import { withdraw } from "./withdraw.js";

const MODE_IS_OFF = "merge requests are turned off, so the count is committed directly.";

/** Commits to the target branch. A merge request from before the mode was turned off is closed on the way. */
export function directPublisher(
  gitlab: GitLabProject,
  settings: GitLabSettings,
  cooldownMs: number,
): Publisher {
  return (request, repository, now) => {
    const { open, applies } = repository.proposals;
    if (open && request.isApplied) return { settled: { kind: "applied", url: open.request.webUrl } };
    if (open?.request.state === "locked")
      return { settled: { kind: "proposed", url: open.request.webUrl, isNewCommit: false } };
    // One that has been applied stays until the branch has its count.
    const leftover = open && applies.length === 0 && mayClose(open) ? open : undefined;
    if (request.edits.length === 0) {
      if (!leftover) return { settled: { kind: "nothing" } };
      return { write: (guard) => withdraw(gitlab, leftover, request.reasons.join(" "), guard) };
    }
    const write = async (guard: Guard): Promise<Outcome> => {
      if (leftover) await withdraw(gitlab, leftover, MODE_IS_OFF, guard);
      const message = commitMessage(request, settings);
      const commit = { branch: settings.branch, message, files: await applyEdits(request.edits) };
      guard();
      return { kind: "committed", url: (await gitlab.commit(commit)).webUrl };
    };
    return coolingDown(request, lastRaiseAt(repository), cooldownMs, now) ?? { write };
  };
}

function mayClose(open: OpenProposal): boolean {
  return isLowering(open) || (open.head !== undefined && isOurCommit(open.head, open.request.description));
}
