import type { GitLabProject } from "../../gitlab/index.js";
import { messageOf } from "../../informers/index.js";
import { groupBy } from "../../planner/index.js";
import { Conditions } from "../report/conditions.js";
import type { Log } from "../report/log.js";
import type { Metrics } from "../report/metrics.js";
import { overridesIn } from "../report/overrides.js";
import { readCounts } from "../repository/read/counts.js";
import { targetOf } from "../repository/read/target.js";
import type { Scaling, ScalingSource } from "../settings/settings.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";

const RELOAD_EVERY_MS = 2000;
// The count may be on its way to the branch, so a config that was refused for the lack of it is tried again.
const LOOK_AGAIN_MS = 15_000;

export interface ReloaderParts {
  readonly source: ScalingSource;
  readonly gitlab: GitLabProject;
  readonly branch: string;
  readonly log: Log;
  readonly metrics: Metrics;
  readonly onChanged: () => void;
}

/** The settings in force. An edit of the config file takes their place once Git is seen to hold each of its counts. */
export class ConfigReloader {
  current: Scaling;
  private readonly conditions: Conditions;
  private refused?: { readonly scaling: Scaling; readonly problem: string; readonly at: number };
  private readonly timer = new DeadlineTimer(() => void this.reload().then(() => this.start()));
  private isStopped = false;

  constructor(private readonly parts: ReloaderParts) {
    this.current = parts.source.current;
    this.conditions = new Conditions(parts.log);
    this.conditions.update(overridesIn(parts.source.origins));
  }

  start(): void {
    if (!this.isStopped) this.timer.set(Date.now() + RELOAD_EVERY_MS);
  }

  stop(): void {
    this.isStopped = true;
    this.timer.set(Infinity);
  }

  private async reload(): Promise<void> {
    const { source, log, metrics, onChanged } = this.parts;
    const reload = await source.reload();
    const edited = source.current;
    const problem = reload.kind === "rejected" ? reload.problem : await this.problemInGit(edited);
    const message = "The config file is bad, so the last good one stays in use";
    this.conditions.update([
      ...(problem === undefined ? [] : [{ level: "error", message, fields: { problem } } as const]),
      ...overridesIn(source.origins),
    ]);
    metrics.configValid.set(Number(problem === undefined));
    if (problem !== undefined || edited === this.current) return;
    this.current = edited;
    log("info", "Reloaded the config file", { pools: edited.pools.map(({ name }) => name) });
    onChanged();
  }

  private async problemInGit(scaling: Scaling): Promise<string | undefined> {
    const { gitlab, branch } = this.parts;
    if (this.refused?.scaling === scaling && Date.now() - this.refused.at < LOOK_AGAIN_MS)
      return this.refused.problem;
    const inForce = new Set(this.current.pools.map(targetOf));
    try {
      for (const [path, pools] of groupBy(scaling.pools, ({ file }) => file)) {
        if (pools.every((pool) => inForce.has(targetOf(pool)))) continue;
        await readCounts({ path, bytes: (await gitlab.files.readFile(path, branch)).bytes }, pools);
      }
      return undefined;
    } catch (error) {
      this.refused = {
        scaling,
        problem: `One of its counts cannot be read: ${messageOf(error)}`,
        at: Date.now(),
      };
      return this.refused.problem;
    }
  }
}
