import type { GitLabProject } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { MergeRequests } from "./merge-requests.js";
import { directPublisher, type Publisher } from "./publisher.js";

export function publisherFor(
  gitlab: GitLabProject,
  { branch, mergeRequest }: GitLabSettings,
  cooldownMs: number,
): Publisher {
  if (!mergeRequest) return directPublisher(gitlab, branch, cooldownMs);
  const requests = new MergeRequests(gitlab, { ...mergeRequest, targetBranch: branch, cooldownMs });
  return requests.intentFor.bind(requests);
}
