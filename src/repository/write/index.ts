import type { GitLabProject } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { directPublisher } from "./direct.js";
import { MergeRequests } from "./merge-requests.js";
import type { Publisher } from "./publisher.js";

export function publisherFor(gitlab: GitLabProject, settings: GitLabSettings, cooldownMs: number): Publisher {
  const { mergeRequest } = settings;
  const requests = mergeRequest && new MergeRequests(gitlab, { ...settings, mergeRequest }, cooldownMs);
  const publish = requests
    ? requests.intentFor.bind(requests)
    : directPublisher(gitlab, settings, cooldownMs);
  return (draft, repository, now) => {
    const { open } = repository.reviews;
    return open && draft.isUnchanged
      ? { settled: { kind: "proposed", url: open.url, isNewCommit: false } }
      : publish(draft, repository, now);
  };
}
