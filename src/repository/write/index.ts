import type { GitLabProject } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { directPublisher } from "./direct.js";
import { MergeRequests } from "./merge-requests.js";
import type { Publisher } from "./publisher.js";

export function publisherFor(gitlab: GitLabProject, settings: GitLabSettings, cooldownMs: number): Publisher {
  const { mergeRequest } = settings;
  if (!mergeRequest) return directPublisher(gitlab, settings, cooldownMs);
  const requests = new MergeRequests(gitlab, { ...settings, mergeRequest }, cooldownMs);
  return requests.intentFor.bind(requests);
}
