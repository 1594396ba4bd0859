import { nameOf } from "../applies/names.js";
import { hiddenAmong, listNames, NAME_THE_JOB, unreadable } from "../applies/outcome.js";
import type { BranchChange } from "../applies/runs-since.js";
import { ApplySurvey, type ExpectedJobs } from "../applies/survey.js";
import type { GitLabClient } from "../client/client.js";
import { PipelineSetup, type Remark } from "../definition/setup.js";

const BY_DEADLINE = "an order is followed by --max-node-provision-time alone";

/** What would apply an order: by the pipelines that have run, and by their definition. */
export class PipelineCheck {
  private survey?: ApplySurvey;

  constructor(
    private readonly gitlab: GitLabClient,
    private readonly branch: string,
  ) {}

  /** Says which job would be taken for the apply of a count. */
  async ofApply(lastChange: BranchChange | undefined, applyJob: string | undefined): Promise<Remark> {
    this.survey ??= await ApplySurvey.open(this.gitlab, this.branch);
    const expected = await this.survey.find(lastChange, applyJob);
    if (!this.survey.hasCi && expected.seen.length === 0)
      return { status: "ok", text: `CI/CD is switched off and no commit has a status, so ${BY_DEADLINE}` };
    const [status, text] = judge(expected, applyJob, this.branch);
    return { status, text };
  }

  readSetup(isDirect: boolean): Promise<PipelineSetup> {
    return PipelineSetup.open(this.gitlab, this.branch, isDirect);
  }
}

function judge(
  { jobs, seen }: ExpectedJobs,
  applyJob: string | undefined,
  branch: string,
): [Remark["status"], string] {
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
