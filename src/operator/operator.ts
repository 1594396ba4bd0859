import { GitLabProject, type Transport } from "../../gitlab/index.js";
import type { Change, KubeApi } from "../../informers/index.js";
import type { ClusterReader } from "../cluster/reader.js";
import { CheckLogger } from "../report/check-logger.js";
import { evictionEvent, nodeEvents, podEvents } from "../report/event-messages.js";
import { EventWriter } from "../report/events.js";
import type { Log } from "../report/log.js";
import { MetricsRecorder } from "../report/metrics-recorder.js";
import type { Metrics } from "../report/metrics.js";
import { RemovableGauge } from "../report/removable.js";
import type { CheckResult } from "../report/result.js";
import { TokenWatch } from "../report/token-watch.js";
import { RepositoryCache } from "../repository/read/cache.js";
import { publisherFor } from "../repository/write/index.js";
import type { Settings } from "../settings/settings.js";
import { Checker } from "./checker.js";
import { Loop } from "./loop.js";

const STUCK_AFTER_MS = 5 * 60_000;

export interface Dependencies {
  readonly cluster: ClusterReader;
  readonly api: Pick<KubeApi, "request">;
  readonly log: Log;
  readonly metrics: Metrics;
  /** False on a standby, and when told only to observe. */
  readonly mayWrite: () => boolean;
  /** Replaces the network on the way to GitLab. */
  readonly transport?: Transport;
}

/** The loop, wired to everything that it reads, writes and reports to. */
export class Operator {
  readonly loop: Loop;
  private readonly gitlab: GitLabProject;
  private readonly checker: Checker;
  private readonly logger: CheckLogger;
  private readonly recorder: MetricsRecorder;
  private readonly events: EventWriter;
  private readonly removable: RemovableGauge;
  private progressAt = performance.now();

  constructor(
    private readonly settings: Pick<Settings, "gitlab" | "loop" | "scaling">,
    private readonly dependencies: Dependencies,
  ) {
    const { cluster, api, log, metrics, mayWrite, transport } = dependencies;
    this.gitlab = new GitLabProject({
      ...settings.gitlab,
      transport,
      onRequest: ({ operation, outcome }) => {
        this.progressAt = performance.now();
        metrics.gitlabRequests.inc({ operation });
        if (outcome !== "ok") metrics.gitlabErrors.inc({ kind: outcome });
      },
    });
    this.logger = new CheckLogger(log);
    this.recorder = new MetricsRecorder(metrics);
    this.events = new EventWriter(api, log);
    this.removable = new RemovableGauge(cluster, metrics, log);
    const tokenWatch = new TokenWatch(this.gitlab, settings.gitlab.token, metrics, log);
    const repositoryCache = new RepositoryCache(this.gitlab, settings.gitlab);
    this.checker = new Checker({
      cluster,
      api,
      repositoryCache,
      mayWrite,
      publisher: publisherFor(this.gitlab, settings.gitlab, settings.loop.cooldownMs),
      onStep: (step) => {
        this.logger.stepped(step);
        this.events.announce(nodeEvents(step));
        if (step.kind === "give-back") metrics.drainsUndone.inc();
      },
      onEviction: (pod) => {
        this.events.announce([evictionEvent(pod)]);
        metrics.evictions.inc();
      },
    });
    this.loop = new Loop({
      settings: settings.loop,
      scaling: settings.scaling,
      cluster,
      checker: this.checker,
      repositoryCache,
      onSuccess: (result, durationMs) => {
        this.report(result, durationMs);
        this.removable.checked(result);
        void tokenWatch.look();
      },
      onFailure: (error, durationMs) => {
        this.progressAt = performance.now();
        this.logger.failed(error);
        this.recorder.ended("failure", durationMs);
      },
      onSkip: (reason) => log("debug", "Check is put off", { reason }),
    });
  }

  onChange(change: Change): void {
    this.removable.noteChange();
    this.loop.onChange(change);
  }

  async checkOnce(): Promise<void> {
    const startedAt = Date.now();
    this.report(await this.checker.check(this.settings.scaling.current, true), Date.now() - startedAt);
  }

  /** A check that fails is progress, and so is each answer or timeout from GitLab: an outage there is not ours. */
  isStuck(): boolean {
    const { loop, gitlab } = this.settings;
    return (
      performance.now() - this.progressAt >
      loop.checkIntervalMs + Math.max(STUCK_AFTER_MS, 2 * gitlab.timeoutMs)
    );
  }

  /** Resolves once no write is under way, which is when the lease may be given up. */
  async stop(): Promise<void> {
    await this.loop.stop();
    this.removable.stop();
  }

  async close(): Promise<void> {
    await Promise.all([this.events.stop(), this.gitlab.close()]);
  }

  private report(result: CheckResult, durationMs: number): void {
    this.progressAt = performance.now();
    this.logger.checked(result, durationMs);
    this.recorder.checked(result, durationMs);
    this.events.state(this.dependencies.mayWrite() ? podEvents(result) : []);
  }
}
