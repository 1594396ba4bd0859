import type { KubeApi } from "../../informers/index.js";
import type { Pod, RemovalStep } from "../../planner/index.js";
import { CheckLogger } from "./check-logger.js";
import { DelayWatch } from "./delay-watch.js";
import {
  evictionEvent,
  nodeEvents,
  outageEvents,
  podEvents,
  refusedEvictionEvent,
} from "./event-messages.js";
import { EventWriter } from "./events.js";
import type { Log } from "./log.js";
import { MetricsRecorder } from "./metrics-recorder.js";
import type { Metrics } from "./metrics.js";
import type { CheckResult, StepFailure } from "./result.js";

/** Tells the log, the metrics and the cluster's events what the operator does. */
export class Reporter {
  private readonly logger: CheckLogger;
  private readonly recorder: MetricsRecorder;
  private readonly delays: DelayWatch;
  private readonly events: EventWriter;

  constructor(
    api: Pick<KubeApi, "request">,
    log: Log,
    private readonly metrics: Metrics,
  ) {
    this.logger = new CheckLogger(log);
    this.recorder = new MetricsRecorder(metrics);
    this.delays = new DelayWatch(metrics, log);
    this.events = new EventWriter(api, log);
  }

  checked(result: CheckResult, durationMs: number, tellsPods: boolean): void {
    this.logger.checked(result, durationMs);
    this.recorder.checked(result, durationMs);
    this.delays.checked(result);
    this.events.state(tellsPods ? [...outageEvents(result), ...podEvents(result)] : []);
  }

  failed(error: unknown, durationMs: number): void {
    this.logger.failed(error);
    this.recorder.ended("failure", durationMs);
  }

  stepped(step: RemovalStep): void {
    this.logger.stepped(step);
    this.events.announce(nodeEvents(step));
    if (step.kind === "give-back") this.metrics.drainsUndone.inc();
  }

  wouldStep(steps: readonly RemovalStep[]): void {
    this.logger.wouldStep(steps);
  }

  stepsFailed(failures: readonly StepFailure[]): void {
    this.logger.stepsFailed(failures);
  }

  evictionRefused(pod: Pod, problem: string): void {
    this.logger.evictionRefused(pod, problem);
    this.events.announce([refusedEvictionEvent(pod, problem)]);
    this.metrics.evictionsRefused.inc();
  }

  evicted(pod: Pod): void {
    this.events.announce([evictionEvent(pod)]);
    this.metrics.evictions.inc();
  }

  /** Sends the events that are still waiting, as far as their rate limit allows. */
  async close(): Promise<void> {
    await this.events.stop();
  }
}
