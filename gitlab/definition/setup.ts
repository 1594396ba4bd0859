// What can be told of a branch's pipeline before an order depends on it.
import { posix } from "node:path";
import { named, nameOf } from "../applies/names.js";
import { GitLabError } from "../client/errors.js";
import type { GitLabClient } from "../client/client.js";
import { findApplyJobs } from "./apply-jobs.js";
import { guardUseOf, type GuardUse } from "./commands.js";
import { CI_FILE, fieldsOf, listOf, loadConfig, parseConfig, type Fields, type ReadText } from "./config.js";
import { listJobs, type DefinedJob } from "./jobs.js";

const NO_CONFIG = /Missing CI config file|provide content of|Pipelines are disabled/i;
const NO_JOBS = /No stages \/ jobs|would have been empty|workflow:? ?rules/i;
const MAY_NOT_RUN = /sufficient permission/i;
const UNREADABLE_INCLUDE = /not found or access denied|content not found|does not have access/i;

/** Unless all is well, the text ends with the cure. */
export interface Remark {
  readonly status: "ok" | "warn" | "FAIL";
  readonly text: string;
}

interface GuardSetup {
  readonly use: GuardUse;
  /** Absent where the apply job cannot be found. */
  readonly job?: string;
}

interface OrderSetup {
  /** `reversed` runs an older apply after a newer one whenever both wait. */
  readonly order: "oldest-first" | "reversed" | "any" | "unknown";
  readonly fact: string;
  /** How to make applies run oldest first. */
  readonly cure: string;
}

export interface ApplyJobSetup {
  readonly guard: GuardSetup;
  readonly order: OrderSetup;
  readonly cancelling?: Remark;
}

export class PipelineSetup {
  private constructor(
    private readonly gitlab: GitLabClient,
    /** Whether the token's commit starts a pipeline. Absent where the project has none. */
    readonly start: Remark | undefined,
    private readonly workflow: Fields,
    private readonly jobs: readonly DefinedJob[],
  ) {}

  /** With merge requests, the branch's pipeline runs as whoever merges, so no push is simulated. */
  static async open(gitlab: GitLabClient, branch: string, isDirect: boolean): Promise<PipelineSetup> {
    const read = reader(gitlab, branch);
    const lint = await gitlab.ciSettings.lint(branch, { dryRun: isDirect });
    if (lint?.errors.some((error) => NO_CONFIG.test(error)))
      return new PipelineSetup(gitlab, undefined, {}, []);
    const merged = lint?.mergedYaml === undefined ? undefined : parseConfig(lint.mergedYaml);
    const config = merged ? { fields: merged, isPartial: false } : await loadConfig(CI_FILE, read);
    const jobs = await listJobs(config, branch, read);
    const start = lint ? judgeStart(lint.errors, branch, isDirect) : jobs.length > 0 ? UNTRIED : undefined;
    return new PipelineSetup(gitlab, start, fieldsOf(config.fields.workflow), jobs);
  }

  /** One for each job that may apply the count. */
  async ofApplies({ file, applyJob }: { file: string; applyJob?: string }): Promise<ApplyJobSetup[]> {
    const jobs =
      applyJob === undefined
        ? findApplyJobs(this.jobs, { file, directory: posix.dirname(file) })
        : named(this.jobs, applyJob);
    if (jobs.length === 0) return [UNSEEN];
    const cancels = await this.gitlab.ciSettings.cancelsRedundantPipelines();
    const setups: ApplyJobSetup[] = [];
    for (const job of jobs) {
      setups.push({
        guard: { use: guardUseOf(job), job: nameOf(job) },
        order: await this.orderOf(job),
        cancelling: judgeCancelling(job, cancels ? cancelModesOf(this.workflow) : []),
      });
    }
    return setups;
  }

  private async orderOf(job: DefinedJob): Promise<OrderSetup> {
    const { resourceGroup: key, kind, isPartial } = job;
    if (key === undefined) {
      const cure = "Give the job a resource_group whose process_mode is oldest_first";
      return kind === "trigger" || isPartial
        ? { order: "unknown", fact: `no resource group can be seen for ${nameOf(job)}`, cure }
        : { order: "any", fact: `${nameOf(job)} has no resource group, so applies run in any order`, cure };
    }
    const isKnown = !key.includes("$");
    const mode = isKnown ? await this.gitlab.ciSettings.readProcessMode(key) : undefined;
    const route = `projects/:id/resource_groups/${isKnown ? encodeURIComponent(key) : "NAME"}`;
    const cure = `Run "glab api --method PUT ${route} --field process_mode=oldest_first"`;
    if (mode === undefined) {
      const why = isKnown
        ? "has had no job yet, or the token may not read it"
        : "is named only when the job runs";
      return { order: "unknown", fact: `the resource group ${key} ${why}`, cure };
    }
    const order = mode === "oldest_first" ? "oldest-first" : mode.startsWith("newest") ? "reversed" : "any";
    return { order, fact: `the resource group ${key} is ${mode}`, cure };
  }
}

const UNTRIED: Remark = {
  status: "warn",
  text: "GitLab does not let the token validate the pipeline. See for yourself that its user can run one.",
};

const UNSEEN: ApplyJobSetup = {
  guard: { use: "unknown" },
  order: {
    order: "unknown",
    fact: "no apply job can be seen in the pipeline's configuration",
    cure: "See for yourself that applies run one at a time and oldest first",
  },
};

function judgeStart(errors: readonly string[], branch: string, isDirect: boolean): Remark {
  const [error] = errors;
  if (error === undefined)
    return { status: "ok", text: `the token can ${isDirect ? "start" : "load"} the pipeline of ${branch}` };
  if (NO_JOBS.test(error)) {
    const text = `a push to ${branch} starts no job, so an order waits for a schedule or a person. If that is not meant, correct the pipeline's rules.`;
    return { status: "warn", text };
  }
  const cure = UNREADABLE_INCLUDE.test(error)
    ? "A project's token cannot read other private projects. Use a group's token or a service account that can."
    : MAY_NOT_RUN.test(error)
      ? `Give the token the Developer role, and allow it to merge or push to ${branch}.`
      : "Correct the pipeline's configuration.";
  const whose = isDirect ? `the pipeline of ${branch}` : "the pipeline of its merge requests";
  const text = `the token cannot start ${whose}. GitLab says: ${error.replace(/[.!]$/, "")}. ${cure}`;
  return { status: isDirect ? "FAIL" : "warn", text };
}

/** The values that `on_new_commit` can take in a branch's pipeline, since each rule may have its own. */
function cancelModesOf(workflow: Fields): unknown[] {
  const modeOf = (fields: Fields): unknown => fieldsOf(fields.auto_cancel).on_new_commit;
  const rules = listOf(workflow.rules)
    .map(fieldsOf)
    .filter((rule) => rule.when !== "never")
    .filter(
      (rule) => !/== *["']merge_request_event|^\$CI_(MERGE_REQUEST_\w+|COMMIT_TAG)$/.test(String(rule.if)),
    );
  return (rules.length > 0 ? rules : [{}]).map((rule) => modeOf(rule) ?? modeOf(workflow) ?? "conservative");
}

function judgeCancelling(job: DefinedJob, modes: readonly unknown[]): Remark {
  const name = nameOf(job);
  const isSafe = (mode: unknown): boolean =>
    mode === "none" || (mode === "interruptible" && !job.isInterruptible);
  if (modes.every(isSafe)) return { status: "ok", text: `a newer commit does not cancel ${name}` };
  const when = job.isInterruptible
    ? "even in the middle of an apply"
    : "while it is queued, which can lose an order";
  const text = `a newer commit cancels ${name} ${when}. Set workflow:auto_cancel:on_new_commit to none.`;
  return { status: "warn", text };
}

/** Many jobs call the same script, which is fetched once. */
function reader(gitlab: GitLabClient, branch: string): ReadText {
  const texts = new Map<string, Promise<string | undefined>>();
  const fetchText = async (path: string): Promise<string | undefined> => {
    try {
      return new TextDecoder().decode((await gitlab.readFile(path, branch)).bytes);
    } catch (error) {
      if (error instanceof GitLabError && error.kind === "file-not-found") return undefined;
      throw error;
    }
  };
  return (path) => {
    const text = texts.get(path) ?? fetchText(path);
    texts.set(path, text);
    return text;
  };
}
