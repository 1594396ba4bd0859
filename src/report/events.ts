import { hasStatus, messageOf, type KubeApi } from "../../informers/index.js";
import { hashText } from "../../planner/index.js";
import { DeadlineTimer } from "../timing/deadline-timer.js";
import { Conditions } from "./conditions.js";
import type { Log } from "./log.js";

const BURST = 50;
const MS_PER_EVENT = 200;
// The API server drops an event after an hour. Until then, offering it again is refused as a duplicate.
const OFFER_AGAIN_MS = 15 * 60_000;
const PAUSE_AFTER_ERROR_MS = 60_000;
const LONGEST_MESSAGE = 1024;
const TIMEOUT_MS = 5000;

export interface EventMessage {
  readonly object: {
    readonly kind: string;
    readonly namespace?: string;
    readonly name: string;
    readonly uid: string;
  };
  readonly reason: string;
  readonly type: "Normal" | "Warning";
  readonly message: string;
}

/** Writes Kubernetes events in the background, once each and at a bounded rate. It never fails its caller. */
export class EventWriter {
  private readonly deadline = new DeadlineTimer(() => this.send());
  private readonly conditions: Conditions;
  /** By event name. */
  private readonly sentAt = new Map<string, number>();
  private standing: EventMessage[] = [];
  private passing: EventMessage[] = [];
  /** When the rate limit will have recovered in full. */
  private restedAt = 0;
  private sending?: Promise<void>;
  private isStopped = false;

  constructor(
    private readonly api: Pick<KubeApi, "request">,
    log: Log,
  ) {
    this.conditions = new Conditions(log);
  }

  /** Replaces the standing notices that are not sent yet, which may no longer be true. */
  state(events: readonly EventMessage[]): void {
    for (const [name, at] of this.sentAt) if (Date.now() - at > OFFER_AGAIN_MS) this.sentAt.delete(name);
    this.standing = events.toReversed();
    this.send();
  }

  announce(events: readonly EventMessage[]): void {
    this.passing = [...events, ...this.passing].slice(0, 10 * BURST);
    this.send();
  }

  /** Sends what the rate limit allows now, and drops the rest. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await this.sending;
    this.deadline.set(Infinity);
  }

  private send(): void {
    if (!this.isStopped) this.sending ??= this.sendAllowed().finally(() => (this.sending = undefined));
  }

  private async sendAllowed(): Promise<void> {
    // Notices that come in the same turn as the one that started this are sent with it.
    await Promise.resolve();
    for (let budget = BURST; ;) {
      const nextAt = this.restedAt - (BURST - 1) * MS_PER_EVENT;
      if (this.passing.length + this.standing.length > 0 && (Date.now() < nextAt || budget === 0)) {
        this.deadline.set(nextAt);
        return;
      }
      const event = this.passing.pop() ?? this.standing.pop();
      if (!event) return;
      const name = nameOf(event);
      if (this.sentAt.has(name)) continue;
      budget--;
      this.restedAt = Math.max(this.restedAt, Date.now()) + MS_PER_EVENT;
      await this.post(name, event);
    }
  }

  private async post(name: string, { object, reason, type, message }: EventMessage): Promise<void> {
    const namespace = object.namespace ?? "default";
    const now = new Date().toISOString();
    const body = {
      apiVersion: "v1",
      kind: "Event",
      metadata: { name, namespace },
      involvedObject: { apiVersion: "v1", ...object },
      reason,
      type,
      message: message.slice(0, LONGEST_MESSAGE),
      source: { component: "terrascaler" },
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    };
    try {
      await this.api.request({
        method: "POST",
        path: `/api/v1/namespaces/${namespace}/events`,
        body,
        timeoutMs: TIMEOUT_MS,
      });
      this.conditions.update([]);
    } catch (error) {
      // It is there already, or its namespace is gone.
      if (!hasStatus(error, 404, 409)) {
        this.conditions.update([
          { level: "warn", message: "Cannot write events", fields: {}, details: { error: messageOf(error) } },
        ]);
        this.restedAt = Date.now() + PAUSE_AFTER_ERROR_MS;
        return;
      }
    }
    this.sentAt.set(name, Date.now());
  }
}

/** Made from the content, so that the API server itself refuses a repeat after a restart. */
function nameOf({ object, reason, message }: EventMessage): string {
  const stem = object.name.slice(0, 200).replace(/[^a-z0-9]+$/, "");
  return `${stem}.${hashText(`${object.uid} ${reason} ${message}`).toString(16)}`;
}
