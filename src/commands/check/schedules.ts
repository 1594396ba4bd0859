import { finish, plural, resolvePools, type Inputs } from "../../../planner/index.js";
import { describeLeadTime } from "../../report/minimum.js";
import type { RepositoryPool } from "../../repository/read/state.js";
import { learnedSchedules } from "../../schedules/learned.js";
import { windowAt } from "../../schedules/windows.js";
import type { Settings } from "../../settings/settings.js";
import type { Finding, Findings } from "./finding.js";

type Line = readonly [Finding["status"], string];

export function examineSchedules(
  inputs: Omit<Inputs, "pools"> & { readonly pools: readonly RepositoryPool[] },
  settings: Settings,
  findings: Findings,
): void {
  const resolved = resolvePools(inputs);
  for (const [index, pool] of inputs.pools.entries()) {
    const { name, schedules, predictive } = pool.spec;
    const leadTime = resolved[index]?.leadTime;
    if (!leadTime || (schedules.length === 0 && !predictive)) continue;
    const lines: Line[] = [
      ...examineWindows(pool, inputs.now),
      ...(predictive ? [examinePrediction(pool, settings, inputs.now)] : []),
      ["ok", `the lead time is ${describeLeadTime(leadTime)}`],
    ];
    if (!inputs.policy.scaleDown.enabled)
      lines.push([
        "warn",
        "the count stays up after a window closes, as scale-down is off. Set scaleDown.enabled.",
      ]);
    if (settings.gitlab.mergeRequest && leadTime.source !== "configured")
      lines.push([
        "warn",
        "the lead time leaves no time to review the merge request. Set leadTime to allow for that.",
      ]);
    for (const [status, text] of lines) findings.add(status, `pool ${name}`, text);
  }
}

function examineWindows({ spec }: RepositoryPool, now: number): Line[] {
  return spec.schedules.flatMap((schedule): Line[] => {
    if (schedule.minSize <= spec.minSize)
      return [
        [
          "warn",
          `schedule "${schedule.start}" changes nothing, as the pool's own minimum is ${spec.minSize}. Raise its minSize.`,
        ],
      ];
    const window = windowAt(schedule, now);
    return window ? [["ok", `the minimum is ${window.minSize} for ${window.description}`]] : [];
  });
}

function examinePrediction(pool: RepositoryPool, { statusConfigMap }: Settings, now: number): Line {
  if (statusConfigMap === undefined)
    return [
      "warn",
      "predictive forgets all demand at each restart, as the status ConfigMap is off. Set --status-configmap.",
    ];
  const windows = plural(finish(learnedSchedules(pool, now)).length, "window");
  const days = plural(pool.demand?.past.length ?? 0, "day");
  return [
    "ok",
    `predictive has learned ${windows} from ${days} of demand, in time zone ${pool.spec.timeZone}`,
  ];
}
