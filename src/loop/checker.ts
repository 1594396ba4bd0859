import { GitLabError } from "../../gitlab/index.js";
import type { KubeApi } from "../../informers/api.js";
import type { Pod, Snapshot } from "../../planner/cluster.js";
import type { RemovalStep } from "../../planner/scale-down/step.js";
import type { Guard, Intent, Outcome, Publisher } from "../publish/publisher.js";
import type { RepositoryView } from "../repository/view.js";
import { Drainer, OutOfDate } from "../scale-down/drainer.js";
import type { Scaling } from "../settings/settings.js";
import { decide, type Decision } from "./decision.js";
import { Deliveries } from "./deliveries.js";
import type { Views } from "./views.js";

const MOST_CONFLICTS = 3;
// After a slower read, the cluster may no longer be as it was planned for.
const FRESH_PLAN_MS = 1000;

export interface Cluster {
  isSynced(): boolean;
  snapshot(): Snapshot;
}

export interface CheckResult extends Decision {
  /** `observed` when a write was due and this replica may not make it. */
  readonly outcome: Outcome | { readonly kind: "observed" };
  readonly hasWritten: boolean;
}

export interface CheckerParts {
  readonly cluster: Cluster;
  readonly api: Pick<KubeApi, "request">;
  readonly views: Views;
  readonly publisher: Publisher;
  readonly mayWrite: () => boolean;
  readonly onStep: (step: RemovalStep) => void;
  readonly onEviction: (pod: Pod) => void;
}

/** One check: read, decide, and make at most one change in Git. */
export class Checker {
  private readonly drainer: Drainer;
  private readonly deliveries = new Deliveries();

  constructor(private readonly parts: CheckerParts) {
    this.drainer = new Drainer(parts.api, this.guard, parts.onEviction);
  }

  /** Throws `OutOfDate` when the ground moved under it, which is no failure. */
  async check(scaling: Scaling, mustRead: boolean): Promise<CheckResult> {
    for (let conflicts = 0; ; conflicts++) {
      try {
        return await this.attempt(scaling, mustRead);
      } catch (error) {
        if (!(error instanceof GitLabError && error.kind === "conflict") || conflicts === MOST_CONFLICTS)
          throw error;
      }
    }
  }

  private readonly guard: Guard = () => {
    if (!this.parts.mayWrite()) throw new OutOfDate("this replica no longer leads");
    this.assertSynced();
  };

  private assertSynced(): void {
    if (!this.parts.cluster.isSynced()) throw new OutOfDate("a cache is not synced");
  }

  private async attempt({ pools, policy }: Scaling, mustRead: boolean): Promise<CheckResult> {
    const { cluster, views, publisher, mayWrite } = this.parts;
    const consider = async (view: RepositoryView): Promise<[Decision, Intent]> => {
      this.assertSynced();
      const decision = await decide(cluster.snapshot(), this.deliveries.annotate(view), policy, Date.now());
      this.deliveries.note(decision);
      return [decision, publisher(decision.request, view, Date.now())];
    };
    const cached = mustRead ? undefined : views.cached(pools);
    let [decision, intent] = await consider(cached ?? (await views.read(pools)));
    const isWriter = mayWrite();

    if (isWriter && cached && ("write" in intent || decision.steps.some(needsFreshView))) {
      const readFrom = Date.now();
      const view = await views.read(pools);
      if (view !== cached || Date.now() - readFrom > FRESH_PLAN_MS) [decision, intent] = await consider(view);
    }
    if ("settled" in intent) {
      if (isWriter) await this.performSteps(decision.steps);
      return { ...decision, outcome: intent.settled, hasWritten: false };
    }
    if (!isWriter) return { ...decision, outcome: { kind: "observed" }, hasWritten: false };
    // Whatever comes of the write, the next thing to do is read.
    views.forget();
    return { ...decision, outcome: await this.write(intent.write, decision), hasWritten: true };
  }

  private async performSteps(steps: readonly RemovalStep[]): Promise<void> {
    for (const step of steps.filter(writesToCluster)) {
      await this.drainer.perform(step);
      this.parts.onStep(step);
    }
  }

  private async write(write: (guard: Guard) => Promise<Outcome>, { steps }: Decision): Promise<Outcome> {
    const lowering = steps.find(
      ({ kind, nodes }) => kind === "lower" && nodes.some(({ removal }) => removal?.phase === "draining"),
    );
    if (!lowering) return write(this.guard);
    const sealed = await this.drainer.seal(lowering.nodes);
    try {
      return await write(this.guard);
    } catch (error) {
      // After a write that may have landed, the nodes stay sealed until Git shows what became of it.
      if (error instanceof GitLabError && !error.mayHaveLanded) {
        if (error.kind === "conflict")
          for (const [index, node] of sealed.entries())
            await this.drainer.mark(node, lowering.nodes[index]?.removal);
        else
          await this.performSteps([
            { ...lowering, kind: "give-back", nodes: sealed, isFailure: true, reason: "the write failed" },
          ]);
      }
      throw error;
    }
  }
}

function needsFreshView({ kind }: RemovalStep): boolean {
  return kind === "cordon" || kind === "cordon-again" || kind === "give-back";
}

function writesToCluster(step: RemovalStep): boolean {
  return needsFreshView(step) || ["note-unneeded", "forget", "evict"].includes(step.kind);
}
