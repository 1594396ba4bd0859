import { GitLabError } from "../../gitlab/index.js";
import type { KubeApi } from "../../informers/index.js";
import type { RemovalStep } from "../../planner/index.js";
import { Drainer } from "../cluster/drainer.js";
import type { Reporter } from "../report/reporter.js";
import type { Decision } from "../report/result.js";
import type { Guard, Outcome } from "../repository/write/publisher.js";

/** Carries out a decision: the steps of scale-down in the cluster, and at most one change in Git. */
export class Actuator {
  private readonly drainer: Drainer;

  constructor(
    api: Pick<KubeApi, "request">,
    private readonly guard: Guard,
    private readonly reporter: Reporter,
  ) {
    this.drainer = new Drainer(api, guard, (pod) => reporter.evicted(pod));
  }

  async performSteps(steps: readonly RemovalStep[]): Promise<void> {
    for (const step of steps.filter(writesToCluster)) {
      await this.drainer.perform(step);
      this.reporter.stepped(step);
    }
  }

  async write(write: (guard: Guard) => Promise<Outcome>, { steps }: Decision): Promise<Outcome> {
    const lowering = steps.find(
      ({ kind, nodes }) => kind === "lower" && nodes.some(({ removal }) => removal?.phase === "draining"),
    );
    if (!lowering) return write(this.guard);
    const marked = await this.drainer.markWriting(lowering.nodes);
    try {
      return await write(this.guard);
    } catch (error) {
      // After a write that may have landed, the nodes stay marked until Git shows what became of it.
      if (error instanceof GitLabError && !error.mayHaveLanded) {
        if (error.kind === "conflict")
          for (const [index, node] of marked.entries())
            await this.drainer.mark(node, lowering.nodes[index]?.removal);
        else
          await this.performSteps([
            { ...lowering, kind: "give-back", nodes: marked, isFailure: true, reason: "the write failed" },
          ]);
      }
      throw error;
    }
  }
}

/** These steps must not rest on an old reading of Git. */
export function needsFreshRead({ kind }: RemovalStep): boolean {
  return kind === "cordon" || kind === "cordon-again" || kind === "give-back";
}

function writesToCluster(step: RemovalStep): boolean {
  return needsFreshRead(step) || ["note-unneeded", "forget", "evict"].includes(step.kind);
}
