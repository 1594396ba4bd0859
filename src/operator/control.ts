import { hasStatus, messageOf, type KubeApi } from "../../informers/index.js";
import { ControlConfigMap } from "../cluster/control/config-map.js";
import {
  describePause,
  describeTemporaryMinimum,
  inForce,
  NO_CONTROLS,
  type Controls,
} from "../cluster/control/format.js";
import { Conditions } from "../report/conditions.js";
import type { Log } from "../report/log.js";
import { PAUSED_BY_FLAG } from "../report/outcome.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";

// One small object by name. A watch would need a further right, and would gain at most this.
const POLL_MS = 2000;

export const PAUSED_NOTE = `Paused: ${PAUSED_BY_FLAG}.`;

/** Follows the pauses and temporary minimums. When they cannot be read, the last known ones stay in force. */
export class ControlFollower {
  /** Absent until the API server has answered, since a restart must not write through a pause. */
  current?: Controls;
  private readonly timer = new DeadlineTimer(() => void this.poll());
  private readonly problems: Conditions;
  private readonly notices: Conditions;
  private onChange?: () => void;

  /** `configMap` is absent when it is turned off. */
  constructor(
    private readonly configMap: ControlConfigMap | undefined,
    log: Log,
  ) {
    this.problems = new Conditions(log);
    this.notices = new Conditions(log);
    if (!configMap) this.current = NO_CONTROLS;
  }

  start(onChange: () => void): void {
    this.onChange = onChange;
    if (this.configMap) void this.poll();
  }

  stop(): void {
    this.onChange = undefined;
    this.timer.set(Infinity);
  }

  async refresh(): Promise<void> {
    if (!this.configMap) return;
    try {
      const { controls } = await this.configMap.read();
      this.current = inForce(controls ?? this.current ?? NO_CONTROLS, Date.now());
      this.warn(
        controls ? undefined : "it is damaged, or from a later release; `terrascaler resume` replaces it",
      );
    } catch (error) {
      const isRefused = hasStatus(error, 403, 404, 405);
      // The caches warn of an API server that has gone away.
      if (isRefused || !this.current)
        this.warn(hasStatus(error, 403) ? "the role may not list it" : messageOf(error));
      // An install that lacks the right must keep scaling.
      if (isRefused) this.current ??= NO_CONTROLS;
    }
    const { pauses, minimums } = this.current ?? NO_CONTROLS;
    this.notices.update(
      [
        ...pauses.map((pause) => ({ message: "Paused", reason: describePause(pause) })),
        ...minimums.map((each) => ({
          message: "A minimum is raised for a while",
          reason: describeTemporaryMinimum(each),
        })),
      ].map(({ message, reason }) => ({ level: "info", message, fields: { reason } })),
    );
  }

  private async poll(): Promise<void> {
    const before = JSON.stringify(this.current);
    await this.refresh();
    if (!this.onChange) return;
    if (JSON.stringify(this.current) !== before) this.onChange();
    this.timer.set(Date.now() + POLL_MS);
  }

  private warn(problem: string | undefined): void {
    const details = { problem, consequence: "terrascaler pause, scale and status may not work" };
    this.problems.update(
      problem === undefined
        ? []
        : [{ level: "warn", message: "The control ConfigMap cannot be read", fields: {}, details }],
    );
  }
}

/** For `plan` and `check`, which go on without it. `texts` has a sentence for each pause. */
export async function readControls(
  api: Pick<KubeApi, "request" | "namespace">,
  name: string | undefined,
  now: number,
): Promise<{ controls: Controls; texts: string[] }> {
  const content =
    name === undefined ? undefined : await new ControlConfigMap(api, name).read().catch(() => undefined);
  const controls = inForce(content?.controls ?? NO_CONTROLS, now);
  const texts = controls.pauses.map(
    (pause) => `Paused: ${describePause(pause)}. To end that, run terrascaler resume.`,
  );
  const isPausedByFlag = content?.report?.isPaused === true && now < content.report.nextReportBy;
  return { controls, texts: isPausedByFlag ? [PAUSED_NOTE, ...texts] : texts };
}
