import { GitLabError } from "../../gitlab/index.js";
import type { KubeApi } from "../../informers/index.js";
import type { Pod, RemovalStep } from "../../planner/index.js";
import { Drainer } from "../cluster/drainer.js";
import { OutOfDate, type ClusterReader } from "../cluster/reader.js";
import type { CheckResult, Decision } from "../report/result.js";
import type { RepositoryCache } from "../repository/read/cache.js";
import type { RepositoryState } from "../repository/read/state.js";
import type { Guard, Intent, Outcome, Publisher } from "../repository/write/publisher.js";
import type { Scaling } from "../settings/settings.js";
import { decide } from "./decision.js";
import { Deliveries } from "./deliveries.js";

const MOST_CONFLICTS = 3;
// After a slower read, the cluster may no longer be as it was planned for.
const FRESH_PLAN_MS = 1000;

export interface CheckerParts {
  readonly cluster: ClusterReader;
  readonly api: Pick<KubeApi, "request">;
  readonly repositoryCache: RepositoryCache;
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
    const { cluster, repositoryCache, publisher, mayWrite } = this.parts;
    const consider = async (repository: RepositoryState): Promise<[Decision, Intent]> => {
      this.assertSynced();
      const decision = await decide(
        cluster.snapshot(),
        this.deliveries.annotate(repository),
        policy,
        Date.now(),
      );
      this.deliveries.note(decision);
      return [decision, publisher(decision.request, repository, Date.now())];
    };
    const cached = mustRead ? undefined : repositoryCache.cached(pools);
    let [decision, intent] = await consider(cached ?? (await repositoryCache.read(pools)));
    const isWriter = mayWrite();

    if (isWriter && cached && ("write" in intent || decision.steps.some(needsFreshRead))) {
      const readFrom = Date.now();
      const repository = await repositoryCache.read(pools);
      if (repository !== cached || Date.now() - readFrom > FRESH_PLAN_MS)
        [decision, intent] = await consider(repository);
    }
    if ("settled" in intent) {
      if (isWriter) await this.performSteps(decision.steps);
      return { ...decision, outcome: intent.settled, hasWritten: false };
    }
    if (!isWriter) return { ...decision, outcome: { kind: "observed" }, hasWritten: false };
    // Whatever comes of the write, the next thing to do is read.
    repositoryCache.forget();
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

function needsFreshRead({ kind }: RemovalStep): boolean {
  return kind === "cordon" || kind === "cordon-again" || kind === "give-back";
}

function writesToCluster(step: RemovalStep): boolean {
  return needsFreshRead(step) || ["note-unneeded", "forget", "evict"].includes(step.kind);
}
