import { isConflict, wasRefused, type BeforeWrite } from "../../gitlab/index.js";
import { hasStatus, messageOf, type KubeApi } from "../../informers/index.js";
import type { Node, RemovalStep } from "../../planner/index.js";
import { Evictor } from "../cluster/evictor.js";
import { NodeWriter } from "../cluster/node-writer.js";
import { OutOfDate } from "../cluster/reader.js";
import type { EvictionLog } from "../cluster/status/evictions.js";
import type { Reporter } from "../report/reporter.js";
import type { Decision, StepFailure } from "../report/result.js";
import type { Outcome } from "../repository/write/publisher.js";

/** Carries out a decision: the steps of scale-down in the cluster, and at most one change in Git. */
export class Actuator {
  readonly evictor: Evictor;
  private readonly nodes: NodeWriter;
  private readonly beforeWrite: BeforeWrite;

  constructor(
    api: Pick<KubeApi, "request">,
    mayWrite: () => boolean,
    private readonly reporter: Reporter,
    evictions: EvictionLog,
  ) {
    this.beforeWrite = () => {
      if (!mayWrite()) throw new OutOfDate("this replica no longer leads, or a cache is not synced");
    };
    this.nodes = new NodeWriter(api, this.beforeWrite);
    this.evictor = new Evictor(api, mayWrite, reporter, evictions);
  }

  async performSteps(steps: readonly RemovalStep[]): Promise<StepFailure[]> {
    this.evictor.evict(steps.flatMap((step) => (step.kind === "evict" ? [step.pods] : [])));
    const since = Date.now();
    const failures: StepFailure[] = [];
    for (const step of steps.filter(writesToNodes)) {
      try {
        await this.nodes.perform(step, since);
        this.reporter.stepped(step);
      } catch (error) {
        // Whatever becomes of a drain, it must not fail the check and put off an order.
        if (error instanceof OutOfDate) throw error;
        failures.push({ step, problem: messageOf(error), isDenied: hasStatus(error, 400, 403, 422) });
      }
    }
    return failures;
  }

  /** Nodes that the write takes out of the count are marked first, so that a crash cannot hide that it may have landed. */
  async write(
    write: (beforeWrite: BeforeWrite) => Promise<Outcome>,
    { steps, draft, repository }: Decision,
  ): Promise<{ outcome: Outcome; failures: StepFailure[] }> {
    const lowered = draft.edits.filter(({ pool, to }) => to < pool.count).map(({ pool }) => pool.spec.name);
    const lowerings = steps
      .filter((step) => step.kind === "lower")
      .filter(
        ({ pool, nodes }) =>
          lowered.includes(pool) && nodes.some(({ removal }) => removal?.phase === "draining"),
      );
    const drained = lowerings.flatMap(({ nodes }) => nodes);
    let marked: Node[];
    try {
      marked = await this.nodes.markWriting(
        drained,
        lowerings.flatMap(({ leftBehind }) => leftBehind),
      );
    } catch (error) {
      if (error instanceof OutOfDate) throw error;
      return {
        outcome: { kind: "nothing" },
        failures: lowerings.map((step) => ({ step, problem: messageOf(error) })),
      };
    }
    try {
      return { outcome: await write(this.beforeWrite), failures: [] };
    } catch (error) {
      // After a write that may have landed, the nodes stay marked until Git shows what became of it.
      // An open request takes two writes, and it may be the second that was refused.
      if (marked.length === 0 || !wasRefused(error) || repository.reviews.open) throw error;
      if (isConflict(error)) await this.nodes.restoreMarks(marked, drained);
      else
        await this.performSteps(
          lowerings.map(({ pool, nodes }) => ({
            pool,
            kind: "give-back",
            nodes: marked.filter(({ name }) => nodes.some((node) => node.name === name)),
            isFailure: true,
            reason: "the write failed",
          })),
        );
      throw error;
    }
  }
}

/** These steps must not rest on an old reading of Git. */
export function needsFreshRead({ kind }: RemovalStep): boolean {
  return ["cordon", "cordon-again", "give-back", "delete"].includes(kind);
}

function writesToNodes(step: RemovalStep): boolean {
  return needsFreshRead(step) || step.kind === "note-unneeded" || step.kind === "forget";
}
