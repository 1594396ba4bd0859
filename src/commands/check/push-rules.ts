import type { GitLabProject } from "../../../gitlab/index.js";
import { branchFor } from "../../repository/read/reviews.js";
import type { RepositoryPool } from "../../repository/read/state.js";
import { commitMessage, requestTitle } from "../../repository/write/message.js";
import type { GitLabSettings } from "../../settings/settings.js";
import type { Findings } from "./finding.js";

/** Tries an order for one more node, its branch and its title against the project's push rules. */
export async function examinePushRules(
  gitlab: GitLabProject,
  settings: GitLabSettings,
  pools: readonly RepositoryPool[],
  findings: Findings,
): Promise<void> {
  const { mergeRequest } = settings;
  const commits = pools.map((pool) => {
    const baseline = { nodes: pool.count, newestAt: 0, expected: pool.count + 1, template: "0" };
    const reasons = [`Pool ${pool.spec.name} goes from ${pool.count} to ${pool.count + 1}:`];
    const message = commitMessage(
      { edits: [{ pool, to: pool.count + 1, baseline, drained: [] }], reasons },
      settings,
    );
    return {
      message,
      branch: mergeRequest && branchFor(mergeRequest.branchPrefix, settings.branch, pool.spec),
    };
  });
  const title = mergeRequest && requestTitle(mergeRequest.title, settings);
  for (const { status, text } of await gitlab.checks.pushRules.of(commits, title))
    findings.add(status, "push rules", text);
}
