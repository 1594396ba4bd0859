import { GitLabError, type GitLabProject } from "../../../gitlab/index.js";
import { isOurCommit } from "../read/our-commits.js";
import { WITHDRAWN_LINE, type OpenProposal } from "../read/proposals.js";
import { asPlainText } from "./message.js";
import type { Guard, Outcome } from "./publisher.js";
import { RequestBranch } from "./request-branch.js";

/** Closes the request with a note, and deletes its branch unless that holds a person's work. */
export async function withdraw(
  gitlab: GitLabProject,
  { request, head }: OpenProposal,
  reason: string,
  guard: Guard,
): Promise<Outcome> {
  const { iid, description, sourceBranch, webUrl: url } = request;
  guard();
  // The line goes in with the closing itself, so that it is never taken for a person's.
  const change = { close: true, description: `${WITHDRAWN_LINE}\n\n${description}` };
  const { state } = await gitlab.updateMergeRequest(iid, change);
  if (state !== "closed")
    throw new GitLabError("conflict", `Merge request !${iid} was merged before it could be closed.`);
  await gitlab.addNote(iid, `Closed by Terrascaler: ${asPlainText(reason)}`);
  if (head && isOurCommit(head, description))
    await new RequestBranch(gitlab, sourceBranch, head).delete(guard);
  return { kind: "withdrawn", url };
}
