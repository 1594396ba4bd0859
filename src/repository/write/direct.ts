import type { BeforeWrite, GitLabProject } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { isLowering } from "../read/reviews.js";
import { lastRaiseAt } from "../read/state.js";
import { applyEdits } from "./edits.js";
import { commitMessage } from "./message.js";
import { coolingDown, withdrawing, type Outcome, type Publisher } from "./publisher.js";

const MODE_IS_OFF = "merge requests are turned off, so the count is committed directly.";

/** Commits to the target branch. A merge request from before the mode was turned off is closed on the way. */
export function directPublisher(
  gitlab: GitLabProject,
  settings: GitLabSettings,
  cooldownMs: number,
): Publisher {
  return (draft, repository, now) => {
    const { open, applies } = repository.reviews;
    if (open && draft.isApplied) return { settled: { kind: "applied", url: open.url } };
    if (open?.state === "merging")
      return { settled: { kind: "proposed", url: open.url, isNewCommit: false } };
    // One that has been applied stays until the branch has its count.
    const leftover =
      open && applies.length === 0 && (isLowering(open) || open.isUntouched) ? open : undefined;
    if (draft.edits.length === 0)
      return leftover ? withdrawing(gitlab, leftover, draft) : { settled: { kind: "nothing" } };
    const write = async (beforeWrite: BeforeWrite): Promise<Outcome> => {
      if (leftover) await gitlab.reviewWriter.withdraw(leftover, MODE_IS_OFF, beforeWrite);
      const message = commitMessage(draft, settings);
      const commit = { branch: settings.branch, message, files: await applyEdits(draft.edits) };
      beforeWrite();
      return { kind: "committed", url: (await gitlab.files.commit(commit)).webUrl };
    };
    return coolingDown(draft, lastRaiseAt(repository), cooldownMs, now) ?? { write };
  };
}
