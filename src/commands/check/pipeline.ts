import type { ApplyJobSetup, GitLabProject } from "../../../gitlab/index.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type { GitLabSettings, PoolSettings, Scaling } from "../../settings/settings.js";
import type { Finding, Findings } from "./finding.js";

type Line = readonly [Finding["status"], string];

/** Says which job would be taken for each pool's apply. */
export async function examineApplies(
  gitlab: GitLabProject,
  { pools }: RepositoryState,
  findings: Findings,
): Promise<void> {
  for (const { spec, changes } of pools) {
    const { status, text } = await gitlab.checks.pipeline.ofApply(changes.at(-1), spec.applyJob);
    findings.add(status, "apply", pools.length > 1 ? `pool ${spec.name}: ${text}` : text);
  }
}

/** Says whether an order would start its pipeline, keep its turn and be guarded. */
export async function examinePipeline(
  gitlab: GitLabProject,
  { mergeRequest }: GitLabSettings,
  { pools, policy }: Scaling,
  findings: Findings,
): Promise<void> {
  const setup = await gitlab.checks.pipeline.readSetup(mergeRequest === undefined);
  if (setup.start) findings.add(setup.start.status, "pipeline", setup.start.text);
  for (const pool of pools.filter(({ enabled }) => enabled)) {
    const add = (subject: string, line: Line | undefined): void => {
      if (line) findings.add(line[0], subject, pools.length > 1 ? `pool ${pool.name}: ${line[1]}` : line[1]);
    };
    for (const apply of await setup.ofApplies(pool)) {
      add("guard", judgeGuard(apply, pool));
      add("order", judgeOrder(apply, pool, policy.scaleDown.enabled));
      add("cancelling", apply.cancelling && [apply.cancelling.status, apply.cancelling.text]);
    }
  }
}

function judgeGuard(
  { guard: { use, job } }: ApplyJobSetup,
  { pipelineGuard }: PoolSettings,
): Line | undefined {
  const setting = "--pipeline-guard";
  if (use === "guarded")
    return pipelineGuard
      ? ["ok", `${job} runs terrascaler guard`]
      : ["warn", `${job} runs terrascaler guard, but the operator is not told so. Set ${setting}.`];
  if (use === "bypassed")
    return [
      pipelineGuard ? "FAIL" : "warn",
      `${job} runs terrascaler guard, but can apply what the guard has not passed. Run the guard first, let its refusal end the job, and apply the saved plan.`,
    ];
  if (!pipelineGuard) return undefined;
  if (use === "absent")
    return [
      "FAIL",
      `${setting} is set, but ${job} does not run terrascaler guard. Run it between plan and apply, or switch that setting off.`,
    ];
  return [
    "warn",
    `${setting} is set, but terrascaler guard cannot be seen in ${job ?? "an apply job"}. See for yourself that it runs between plan and apply.`,
  ];
}

function judgeOrder(
  { guard, order: { order, fact, cure } }: ApplyJobSetup,
  { pipelineGuard }: PoolSettings,
  scalesDown: boolean,
): Line | undefined {
  if (order === "oldest-first") return ["ok", fact];
  if (guard.use === "guarded" || (pipelineGuard && guard.use === "unknown"))
    return order === "unknown" ? undefined : ["ok", `${fact}, and the guard stops an outdated apply`];
  const risk = "an older apply that runs last can destroy nodes that hold pods";
  const advice = `${cure}, or run terrascaler guard in the apply job.`;
  if (scalesDown) return ["warn", `scale-down is on with no guard, and ${fact}: ${risk}. ${advice}`];
  if (order === "reversed") return ["warn", `${fact}: ${risk}. ${advice}`];
  return order === "unknown" ? undefined : ["ok", `${fact}. Before you switch scale-down on: ${advice}`];
}
