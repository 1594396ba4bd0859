import { isConflict } from "../../gitlab/index.js";
import type { Policy, Snapshot } from "../../planner/index.js";
import type { Controls } from "../cluster/control/format.js";
import { OutOfDate, type ClusterReader } from "../cluster/reader.js";
import type { StatusStore } from "../cluster/status/store.js";
import type { Reporter } from "../report/reporter.js";
import type { CheckResult, Decision, StepFailure } from "../report/result.js";
import type { RepositoryCache } from "../repository/read/cache.js";
import type { RepositoryState } from "../repository/read/state.js";
import type { CommitDraft } from "../repository/write/edits.js";
import type { Intent, Publisher } from "../repository/write/publisher.js";
import { withControls } from "../schedules/controls.js";
import type { PoolSettings, Scaling } from "../settings/settings.js";
import { needsFreshRead, type Actuator } from "./actuator.js";
import { decide } from "./decision.js";
import type { DeployFreezes } from "./freezes.js";
import { noteDemand, readStatus, statusOf, withFacts } from "./status.js";
import type { WatchPeriod } from "./watch-period.js";

const MOST_CONFLICTS = 3;
// After a slower read, the cluster may no longer be as it was planned for.
const FRESH_PLAN_MS = 1000;
const GIVE_BACK_PATIENCE_MS = 2 * 60_000;

export interface CheckerParts {
  readonly cluster: ClusterReader;
  readonly actuator: Actuator;
  readonly watchPeriod: WatchPeriod;
  readonly repositoryCache: RepositoryCache;
  readonly status: StatusStore;
  readonly publisher: Publisher;
  readonly freezes: DeployFreezes;
  readonly reporter: Reporter;
  readonly mayWrite: () => boolean;
  readonly controls: () => Controls;
  /** It runs with `--paused`, so it tells pods why they wait, though it may not write. */
  readonly isPaused: boolean;
  readonly isDryRun: boolean;
}

/** A decision, with the cluster that it is about and what it would take to publish it. */
type Proposed = Decision & { readonly snapshot: Snapshot; readonly intent: Intent };
type Acted = CheckResult & Pick<Proposed, "snapshot"> & { readonly failures: readonly StepFailure[] };

export class Checker {
  private giveBackFailsSince?: number;

  constructor(private readonly parts: CheckerParts) {}

  /** One whole check. It throws `OutOfDate` when the cluster or the leader changed meanwhile, which is no failure. */
  async check({ pools, policy }: Scaling, mustRead: boolean): Promise<CheckResult> {
    const { repositoryCache, status, reporter, mayWrite } = this.parts;
    const startedAt = Date.now();
    const { snapshot, failures, ...result } = await retryingConflicts(async () => {
      const cached = mustRead ? undefined : repositoryCache.cached(pools);
      const repository = cached ?? (await this.read(pools));
      const decision = await this.decide(repository, policy);
      const acted = await this.act(cached ? await this.confirm(decision, cached, pools) : decision);
      if (!this.cannotGiveBack(acted.failures) || !acted.plan.holdsOrders) return acted;
      return {
        ...(await this.act(await this.decide(acted.repository, policy, true))),
        failures: acted.failures,
      };
    });
    if (mayWrite()) await this.parts.freezes.applyLeftOut(result);
    if (mayWrite()) await noteDemand(status, snapshot, result);
    await status.save(statusOf(result, result.outcome), mayWrite());
    reporter.stepsFailed(failures);
    if (this.parts.isDryRun) reporter.wouldStep(result.steps);
    reporter.checked(result, Date.now() - startedAt, mayWrite() || this.parts.isPaused);
    return result;
  }

  /** One failed request is no reason to buy nodes in place of drained ones. */
  private cannotGiveBack(failures: readonly StepFailure[]): boolean {
    const failure = failures.find(({ step }) => step.kind === "give-back");
    const since = this.giveBackFailsSince ?? Date.now();
    this.giveBackFailsSince = failure && since;
    return (
      failure !== undefined && (failure.isDenied === true || Date.now() >= since + GIVE_BACK_PATIENCE_MS)
    );
  }

  private async read(pools: readonly PoolSettings[]): Promise<RepositoryState> {
    const repository = await this.parts.repositoryCache.read(pools);
    await readStatus(this.parts.status, repository);
    return repository;
  }

  private async decide(
    repository: RepositoryState,
    policy: Policy,
    cannotGiveBack = false,
  ): Promise<Proposed> {
    const { cluster, status, publisher, watchPeriod, mayWrite } = this.parts;
    const frozen = await this.parts.freezes.addTo(repository, policy);
    if (!cluster.isSynced()) throw new OutOfDate("a cache is not synced");
    const snapshot = {
      ...cluster.snapshot(),
      watchedSince: watchPeriod.since(mayWrite(), policy),
      evictions: status.evictions.byWorkload,
    };
    const intentFor = (draft: CommitDraft): Intent => publisher(draft, repository, Date.now());
    const isWritten = (draft: CommitDraft): boolean => mayWrite() && "write" in intentFor(draft);
    const known = withControls(withFacts(frozen, status), this.parts.controls(), Date.now());
    const decision = await decide(snapshot, known, policy, Date.now(), {
      isWritten,
      cannotGiveBack,
    });
    status.remember(statusOf(decision));
    return { ...decision, snapshot, intent: intentFor(decision.draft) };
  }

  /** A decision that writes must rest on Git as it is now, and not as it was cached. */
  private async confirm(
    decision: Proposed,
    cached: RepositoryState,
    pools: readonly PoolSettings[],
  ): Promise<Proposed> {
    if (!this.parts.mayWrite() || !("write" in decision.intent || decision.steps.some(needsFreshRead)))
      return decision;
    const readFrom = Date.now();
    const repository = await this.parts.repositoryCache.read(pools);
    const stands = repository === cached && Date.now() - readFrom <= FRESH_PLAN_MS;
    return stands ? decision : this.decide(repository, decision.policy);
  }

  private async act({ intent, ...decision }: Proposed): Promise<Acted> {
    const { actuator, repositoryCache, mayWrite } = this.parts;
    const unwritten = { ...decision, hasWritten: false, failures: [] };
    if ("settled" in intent)
      return {
        ...unwritten,
        outcome: intent.settled,
        failures: mayWrite() ? await actuator.performSteps(decision.steps) : [],
      };
    if (!mayWrite()) return { ...unwritten, outcome: { kind: "observed", isPaused: this.parts.isPaused } };
    // Whatever comes of the write, the next thing to do is read.
    repositoryCache.forget();
    const { outcome, failures } = await actuator.write(intent.write, decision);
    return { ...decision, outcome, failures, hasWritten: failures.length === 0 };
  }
}

/** When someone else has written first, everything is read and decided again. */
async function retryingConflicts(attempt: () => Promise<Acted>): Promise<Acted> {
  for (let conflicts = 0; ; conflicts++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isConflict(error) || conflicts === MOST_CONFLICTS) throw error;
    }
  }
}
