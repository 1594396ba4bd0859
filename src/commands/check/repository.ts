import { GitLabProject } from "../../../gitlab/index.js";
import { describeTarget, readCount } from "../../../hcl/index.js";
import { messageOf } from "../../../informers/index.js";
import { RepositoryReader } from "../../repository/read/reader.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type { GitLabSettings, PoolSettings, Settings } from "../../settings/settings.js";
import type { Finding, Findings } from "./finding.js";
import { examineApplies, examinePipeline } from "./pipeline.js";
import { examinePushRules } from "./push-rules.js";

// A parse and an edit take up to 400 times a file's size, and the chart's memory limit leaves room for this much.
const LARGEST_EASY_FILE_BYTES = 500_000;

export async function examineRepository(
  { gitlab: settings, scaling }: Settings,
  findings: Findings,
): Promise<RepositoryState | undefined> {
  const { pools } = scaling.current;
  const gitlab = await findings.attempt("gitlab", () => new GitLabProject(settings));
  if (!gitlab) return undefined;
  try {
    const { access } = gitlab.checks;
    const { mergeRequest } = settings;
    async function examine<T extends Omit<Finding, "subject">>(
      subject: string,
      look: () => Promise<T>,
    ): Promise<T | undefined> {
      const remark = await findings.attempt(subject, look);
      if (remark) findings.add(remark.status, subject, remark.text);
      return remark;
    }
    // Without these two, every later line would only repeat the same error.
    if (!(await examine("token", () => access.ofToken()))) return undefined;
    if (!(await examine("branch", () => access.ofBranch(!mergeRequest)))?.exists) return undefined;
    if (mergeRequest) {
      await examine("role", () => access.ofRole());
      await examine("people", () => access.ofPeople(mergeRequest));
    }
    const found: boolean[] = [];
    for (const pool of pools)
      found.push(
        (await findings.attempt("count", () => examineCount(gitlab, settings, pool, findings))) ?? false,
      );
    if (found.includes(false)) return undefined;
    const state = await findings.attempt("history", () =>
      new RepositoryReader(gitlab, settings, pools).read(),
    );
    if (!state) return undefined;
    examineSizes(state, findings);
    await findings.attempt("push rules", () => examinePushRules(gitlab, settings, state.pools, findings));
    await findings.attempt("apply", () => examineApplies(gitlab, state, findings));
    await examinePipeline(gitlab, settings, scaling.current, findings).catch((error: unknown) =>
      findings.add("warn", "pipeline", `was not looked at in full. ${messageOf(error)}`),
    );
    for (const { status, text } of access.ofPermissions()) findings.add(status, "token", text);
    return state;
  } finally {
    await gitlab.close();
  }
}

function examineSizes({ pools }: RepositoryState, findings: Findings): void {
  for (const [path, size] of new Map(pools.map(({ file }) => [file.path, file.bytes.length]))) {
    if (size <= LARGEST_EASY_FILE_BYTES) continue;
    findings.add(
      "warn",
      "count",
      `${path} has ${Math.round(size / 1000)} KB, and editing it can take 400 times as much memory. ` +
        "Move the count to a small file, or raise the operator's memory limit.",
    );
  }
}

async function examineCount(
  gitlab: GitLabProject,
  { branch }: GitLabSettings,
  { file, target }: PoolSettings,
  findings: Findings,
): Promise<true> {
  const { bytes } = await gitlab.files.readFile(file, branch);
  const { value, line } = readCount({ path: file, bytes }, target);
  findings.add("ok", "count", `${describeTarget(file, target)} is ${value} at ${file}:${line}`);
  return true;
}
