import { GitLabProject, type Transport } from "../../gitlab/index.js";
import type { Change, KubeApi } from "../../informers/index.js";
import { NO_CONTROLS, type Controls } from "../cluster/control/format.js";
import type { ClusterReader } from "../cluster/reader.js";
import type { StatusStore } from "../cluster/status/store.js";
import type { Log } from "../report/log.js";
import type { Metrics } from "../report/metrics.js";
import type { ReportPublisher } from "../report/operator-report.js";
import { RemovableGauge } from "../report/removable.js";
import { Reporter } from "../report/reporter.js";
import { TokenWatch } from "../report/token-watch.js";
import { RepositoryCache } from "../repository/read/cache.js";
import { publisherFor } from "../repository/write/index.js";
import type { Settings } from "../settings/settings.js";
import { Actuator } from "./actuator.js";
import { Checker } from "./checker.js";
import { ConfigReloader } from "./config-reloader.js";
import { DeployFreezes } from "./freezes.js";
import { Loop } from "./loop.js";
import { openStatus, STATUS_CONSEQUENCE } from "./status.js";
import { WatchPeriod } from "./watch-period.js";

const STUCK_AFTER_MS = 5 * 60_000;

export interface Dependencies {
  readonly cluster: ClusterReader;
  readonly api: Pick<KubeApi, "request" | "namespace">;
  readonly log: Log;
  readonly metrics: Metrics;
  /** False on a standby, and when told only to observe. */
  readonly mayWrite: () => boolean;
  /** The pauses and temporary minimums. Without it there are none. */
  readonly controls?: () => Controls | undefined;
  readonly report?: ReportPublisher;
  /** Replaces the network on the way to GitLab. */
  readonly transport?: Transport;
}

/** The loop, wired to everything that it reads, writes and reports to. */
export class Operator {
  readonly loop: Loop;
  readonly config: ConfigReloader;
  private readonly gitlab: GitLabProject;
  private readonly actuator: Actuator;
  private readonly status: StatusStore;
  private readonly checker: Checker;
  private readonly reporter: Reporter;
  private readonly removable: RemovableGauge;
  private readonly report?: ReportPublisher;
  private progressAt = performance.now();

  constructor(
    private readonly settings: Pick<Settings, "gitlab" | "loop" | "scaling" | "statusConfigMap" | "once">,
    dependencies: Dependencies,
  ) {
    const { cluster, api, log, metrics, transport, report } = dependencies;
    const { controls = (): Controls => NO_CONTROLS } = dependencies;
    const mayWrite = (): boolean => dependencies.mayWrite() && controls() !== undefined;
    this.report = report;
    this.gitlab = new GitLabProject({
      ...settings.gitlab,
      transport,
      onRequest: ({ operation, outcome }) => {
        this.progressAt = performance.now();
        metrics.gitlabRequests.inc({ operation });
        if (outcome !== "ok") metrics.gitlabErrors.inc({ kind: outcome });
      },
    });
    this.config = new ConfigReloader({
      source: settings.scaling,
      gitlab: this.gitlab,
      branch: settings.gitlab.branch,
      log,
      metrics,
      onChanged: () => this.loop.checkAfresh(),
    });
    this.reporter = new Reporter(api, log, metrics);
    this.removable = new RemovableGauge(cluster, metrics, log, () => this.loop.idle());
    const tokenWatch = new TokenWatch(this.gitlab, settings.gitlab.token, metrics, log);
    const repositoryCache = new RepositoryCache(this.gitlab, settings.gitlab);
    this.status = openStatus(api, settings.statusConfigMap, (problem) =>
      log("warn", "The status ConfigMap cannot be relied on", {
        name: settings.statusConfigMap,
        problem,
        consequence: STATUS_CONSEQUENCE,
      }),
    );
    this.actuator = new Actuator(
      api,
      () => mayWrite() && cluster.isSynced(),
      this.reporter,
      this.status.evictions,
    );
    this.checker = new Checker({
      cluster,
      actuator: this.actuator,
      watchPeriod: new WatchPeriod(settings),
      repositoryCache,
      mayWrite,
      controls: () => controls() ?? NO_CONTROLS,
      isDryRun: settings.loop.dryRun,
      isPaused: settings.loop.paused && !settings.loop.dryRun,
      freezes: new DeployFreezes(this.gitlab, log),
      publisher: publisherFor(this.gitlab, settings.gitlab, settings.loop.cooldownMs),
      reporter: this.reporter,
      status: this.status,
    });
    this.loop = new Loop({
      settings: settings.loop,
      scaling: this.config,
      cluster,
      checker: this.checker,
      repositoryCache,
      onSuccess: (result) => {
        this.progressAt = performance.now();
        this.removable.checked(result);
        report?.checked(result);
        void tokenWatch.look();
      },
      onFailure: (error, durationMs) => {
        this.progressAt = performance.now();
        this.reporter.failed(error, durationMs);
        report?.failed(error);
      },
      onSkip: (reason) => log("debug", "Check is put off", { reason }),
    });
  }

  onChange(change: Change): void {
    this.removable.noteChange();
    this.loop.onChange(change);
  }

  async checkOnce(): Promise<void> {
    const result = await this.checker.check(this.config.current, true).catch((error: unknown) => {
      this.report?.failed(error);
      throw error;
    });
    this.report?.checked(result);
    await this.actuator.evictor.settled();
    await this.status.saveAgain();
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
    this.config.stop();
    await this.loop.stop();
    this.actuator.evictor.evict([]);
    this.removable.stop();
  }

  async close(): Promise<void> {
    await Promise.all([this.reporter.close(), this.gitlab.close()]);
  }
}
