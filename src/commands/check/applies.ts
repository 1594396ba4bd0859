import {
  ApplySurvey,
  hiddenAmong,
  listNames,
  NAME_THE_JOB,
  nameOf,
  unreadable,
  type ExpectedJobs,
  type GitLabProject,
} from "../../../gitlab/index.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type { Finding, Findings } from "./finding.js";

const BY_DEADLINE = "an order is followed by --max-node-provision-time alone";

/** Says which job would be taken for each pool's apply. */
export async function examineApplies(
  gitlab: GitLabProject,
  branch: string,
  { pools }: RepositoryState,
  findings: Findings,
): Promise<void> {
  const survey = await ApplySurvey.open(gitlab, branch);
  for (const { spec, changes } of pools) {
    const expected = await survey.find(changes.at(-1), spec.applyJob);
    const [status, text] =
      survey.hasCi || expected.seen.length > 0
        ? judge(expected, spec.applyJob, branch)
        : (["ok", `CI/CD is switched off and no commit has a status, so ${BY_DEADLINE}`] as const);
    findings.add(status, "apply", pools.length > 1 ? `pool ${spec.name}: ${text}` : text);
  }
}

function judge(
  { jobs, seen }: ExpectedJobs,
  applyJob: string | undefined,
  branch: string,
): [Finding["status"], string] {
  const hidden = hiddenAmong(jobs.length > 0 ? jobs : seen, applyJob);
  if (hidden?.state === "succeeded" || hidden?.cureIfHidden) return ["warn", unreadable(hidden).ambiguity];
  const others = seen.filter(({ path }) => path.length > 0);
  const [job] = jobs;
  if (!job || job.path.length === 0) {
    if (seen.length === 0)
      return ["warn", `${branch} has had no pipeline lately. If none runs, ${BY_DEADLINE}.`];
    if (others.length === 0)
      return ["warn", "recent pipelines show no job, so an order would go by its pipeline's status."];
    if (applyJob === undefined)
      return ["warn", `none of ${listNames(others)} looks like an apply. ${NAME_THE_JOB}`];
    return [
      "FAIL",
      `no recent pipeline has a job named ${applyJob}, only ${listNames(others)}. Correct --apply-job or pools[].applyJob.`,
    ];
  }
  if (applyJob === undefined && jobs.some((each) => nameOf(each) !== nameOf(job)))
    return ["warn", `any of ${listNames(jobs)} may be the apply. ${NAME_THE_JOB}`];
  return ["ok", `follows ${listNames(jobs)}, as in ${job.url}`];
}
