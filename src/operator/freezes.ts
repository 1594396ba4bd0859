import type { FreezePeriod, GitLabProject } from "../../gitlab/index.js";
import { messageOf } from "../../informers/index.js";
import { isOpen, type Policy } from "../../planner/index.js";
import { Conditions } from "../report/conditions.js";
import type { Log } from "../report/log.js";
import type { Decision } from "../report/result.js";
import type { RepositoryState } from "../repository/read/state.js";
import { lacksApply } from "../schedules/quiet-times.js";

const READ_AGAIN_MS = 5 * 60_000;
// GitLab takes a moment to make a commit's pipeline.
const PIPELINE_SHOWS_MS = 10_000;

/** Knows the project's deploy freezes, and applies what one has left out. It never fails a check. */
export class DeployFreezes {
  private periods: readonly FreezePeriod[] = [];
  private readAt = -Infinity;
  private readonly problems: Conditions;

  constructor(
    private readonly gitlab: Pick<GitLabProject, "applyStarter">,
    private readonly log: Log,
  ) {
    this.problems = new Conditions(log);
  }

  /** They are read only while they can matter. */
  async addTo(repository: RepositoryState, { scaleDown }: Policy): Promise<RepositoryState> {
    const now = Date.now();
    const isAwaited = repository.pools.some(
      (pool) => lacksApply(pool) && now - (pool.changes.at(-1)?.at ?? now) > PIPELINE_SHOWS_MS,
    );
    if ((scaleDown.enabled || isAwaited) && now - this.readAt >= READ_AGAIN_MS) {
      this.readAt = now;
      await this.attempt("Cannot read the deploy freezes", async () => {
        this.periods = await this.gitlab.applyStarter.listFreezes();
      });
    }
    return { ...repository, freezes: this.periods };
  }

  async applyLeftOut({ repository, plan }: Decision): Promise<void> {
    const due = repository.pools.flatMap(({ applyDueAt = Infinity, pause, unappliedChange }, index) => {
      const order = plan.pools[index]?.order;
      return order && isOpen(order) && applyDueAt <= Date.now() && pause?.scope !== "all" && !unappliedChange
        ? applyDueAt
        : [];
    });
    if (due.length === 0) return;
    await this.attempt("Cannot start the pipeline that a deploy freeze left out", async () => {
      const url = await this.gitlab.applyStarter.startOnceAfter(Math.max(...due), repository.headSha);
      if (url !== undefined) this.log("info", "Started the pipeline that a deploy freeze left out", { url });
    });
  }

  private async attempt(message: string, step: () => Promise<void>): Promise<void> {
    try {
      await step();
      this.problems.update([]);
    } catch (error) {
      this.problems.update([{ level: "warn", message, fields: {}, details: { error: messageOf(error) } }]);
    }
  }
}
