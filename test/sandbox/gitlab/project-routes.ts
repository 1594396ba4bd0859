import { PROJECT_ID } from "./project.js";
import { json, paged, refuse, type Context } from "./replies.js";

export function getProject({ project: { path, rules } }: Context) {
  const builds_access_level = rules.hasCi ? "enabled" : "disabled";
  return json(200, {
    id: PROJECT_ID,
    path_with_namespace: path,
    builds_access_level,
    jobs_enabled: rules.hasCi,
    auto_cancel_pending_pipelines: rules.cancelsRedundantPipelines ? "enabled" : "disabled",
  });
}

/** GitLab Free has no such route. */
export function getPushRules({ project: { rules } }: Context) {
  if (rules.pushRules === undefined) return refuse(404, "404 Not Found");
  return rules.showsPushRules ? json(200, rules.pushRules ?? "null") : refuse(403, "403 Forbidden");
}

/** A push shows only once a background job has recorded it. */
export function listEvents(context: Context) {
  const { pushes, rules } = context.project;
  const recorded = pushes.filter(({ at }) => at + rules.eventDelayMs <= Date.now());
  return paged(context, recorded.reverse(), ({ branch, from = null, to = null }) => ({
    action_name: to === null ? "deleted" : from === null ? "pushed new" : "pushed to",
    push_data: { ref_type: "branch", ref: branch, commit_from: from, commit_to: to },
  }));
}
