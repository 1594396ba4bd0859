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
const OFFER_REFUSED_AGAIN_MS = 5 * 60_000;
// One refusal may be about that event alone. This many in a row are about its namespace.
const REFUSALS_TO_PAUSE = 3;
// These come from a role, a quota or an admission webhook, and say nothing about the server's health.
const REFUSALS = [400, 403, 413, 422, 500];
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
  /** Set when the same event at another time is a new one. */
  readonly occurredAt?: number;
}

/** Writes Kubernetes events in the background, once each and at a bounded rate. It never fails its caller. */
export class EventWriter {
  private readonly deadline = new DeadlineTimer(() => this.send());
  private readonly conditions: Conditions;
  /** By event name. */
  private readonly offerAgainAt = new Map<string, number>();
  /** By namespace, since the last event that it took. */
  private readonly refusals = new Map<string, { readonly count: number; readonly lastAt: number }>();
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
    const now = Date.now();
    for (const [name, at] of this.offerAgainAt) if (now > at) this.offerAgainAt.delete(name);
    for (const [namespace, { lastAt }] of this.refusals)
      if (now > lastAt + OFFER_AGAIN_MS) this.refusals.delete(namespace);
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
      if (this.offerAgainAt.has(name) || this.isPaused(namespaceOf(event))) continue;
      budget--;
      this.restedAt = Math.max(this.restedAt, Date.now()) + MS_PER_EVENT;
      await this.post(name, event);
    }
  }

  private isPaused(namespace: string): boolean {
    const { count = 0, lastAt = 0 } = this.refusals.get(namespace) ?? {};
    return count >= REFUSALS_TO_PAUSE && Date.now() < lastAt + PAUSE_AFTER_ERROR_MS;
  }

  private async post(name: string, event: EventMessage): Promise<void> {
    const namespace = namespaceOf(event);
    const path = `/api/v1/namespaces/${namespace}/events`;
    try {
      await this.api.request({ method: "POST", path, body: toEvent(name, event), timeoutMs: TIMEOUT_MS });
      this.refusals.delete(namespace);
      if (this.refusals.size === 0) this.conditions.update([]);
    } catch (error) {
      // It is there already, or its namespace is gone.
      if (!hasStatus(error, 404, 409)) {
        this.noteFailure(name, namespace, error);
        return;
      }
    }
    this.offerAgainAt.set(name, Date.now() + OFFER_AGAIN_MS);
  }

  private noteFailure(name: string, namespace: string, error: unknown): void {
    const details = { error: messageOf(error) };
    // A namespace that is being deleted takes nothing new, which needs no cure.
    if (!details.error.includes("is being terminated"))
      this.conditions.update([{ level: "warn", message: "Cannot write events", fields: {}, details }]);
    const now = Date.now();
    if (hasStatus(error, ...REFUSALS)) {
      this.refusals.set(namespace, { count: (this.refusals.get(namespace)?.count ?? 0) + 1, lastAt: now });
      this.offerAgainAt.set(name, now + OFFER_REFUSED_AGAIN_MS);
    } else this.restedAt = now + PAUSE_AFTER_ERROR_MS;
  }
}

function namespaceOf({ object }: EventMessage): string {
  return object.namespace ?? "default";
}

function toEvent(name: string, event: EventMessage): object {
  const { object, reason, type, message } = event;
  const now = new Date().toISOString();
  return {
    apiVersion: "v1",
    kind: "Event",
    metadata: { name, namespace: namespaceOf(event) },
    involvedObject: { apiVersion: "v1", ...object },
    reason,
    type,
    message: message.slice(0, LONGEST_MESSAGE),
    source: { component: "terrascaler" },
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
}

/** Made from the content, so that the API server itself refuses a repeat after a restart. */
function nameOf({ object, reason, message, occurredAt }: EventMessage): string {
  const stem = object.name.slice(0, 200).replace(/[^a-z0-9]+$/, "");
  return `${stem}.${hashText(`${object.uid} ${reason} ${message}${occurredAt ?? ""}`).toString(16)}`;
}
