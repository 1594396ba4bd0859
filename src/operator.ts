import { GitLabProject, type Transport } from "../gitlab/index.js";
import type { KubeApi } from "../informers/api.js";
import type { Change } from "../informers/change.js";
import { Checker, type CheckResult, type Cluster } from "./loop/checker.js";
import { Loop } from "./loop/loop.js";
import { Views } from "./loop/views.js";
import { publisherFor } from "./publish/index.js";
import { EventWriter } from "./report/events.js";
import { Journal } from "./report/journal.js";
import type { Log } from "./report/log.js";
import { Meter } from "./report/meter.js";
import type { Metrics } from "./report/metrics.js";
import { evictionNotice, nodeNotices, podNotices } from "./report/notices.js";
import { RemovableGauge } from "./report/removable.js";
import { TokenWatch } from "./report/token-watch.js";
import type { Settings } from "./settings/settings.js";

const STUCK_AFTER_MS = 5 * 60_000;

export interface Surroundings {
  readonly cluster: Cluster;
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
  private readonly journal: Journal;
  private readonly meter: Meter;
  private readonly events: EventWriter;
  private readonly removable: RemovableGauge;
  private progressAt = performance.now();

  constructor(
    private readonly settings: Pick<Settings, "gitlab" | "loop" | "scaling">,
    private readonly surroundings: Surroundings,
  ) {
    const { cluster, api, log, metrics, mayWrite, transport } = surroundings;
    this.gitlab = new GitLabProject({
      ...settings.gitlab,
      transport,
      onRequest: ({ operation, outcome }) => {
        this.progressAt = performance.now();
        metrics.gitlabRequests.inc({ operation });
        if (outcome !== "ok") metrics.gitlabErrors.inc({ kind: outcome });
      },
    });
    this.journal = new Journal(log);
    this.meter = new Meter(metrics);
    this.events = new EventWriter(api, log);
    this.removable = new RemovableGauge(cluster, metrics, log);
    const tokenWatch = new TokenWatch(this.gitlab, settings.gitlab.token, metrics, log);
    const views = new Views(this.gitlab, settings.gitlab);
    this.checker = new Checker({
      cluster,
      api,
      views,
      mayWrite,
      publisher: publisherFor(this.gitlab, settings.gitlab, settings.loop.cooldownMs),
      onStep: (step) => {
        this.journal.stepped(step);
        this.events.announce(nodeNotices(step));
        if (step.kind === "give-back") metrics.drainsUndone.inc();
      },
      onEviction: (pod) => {
        this.events.announce([evictionNotice(pod)]);
        metrics.evictions.inc();
      },
    });
    this.loop = new Loop({
      settings: settings.loop,
      scaling: settings.scaling,
      cluster,
      checker: this.checker,
      views,
      onSuccess: (result, durationMs) => {
        this.report(result, durationMs);
        this.removable.checked(result);
        void tokenWatch.look();
      },
      onFailure: (error, durationMs) => {
        this.progressAt = performance.now();
        this.journal.failed(error);
        this.meter.ended("failure", durationMs);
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
    this.journal.checked(result, durationMs);
    this.meter.checked(result, durationMs);
    this.events.state(this.surroundings.mayWrite() ? podNotices(result) : []);
  }
}
