import { MINUTE } from "../../planner/builders.js";

// After a failure, the operator's next try can be this far off.
const BACKOFF_MS = MINUTE;

/**
 * When the world kept the operator from its work. The kinds are `operator` (a failed call, a crash, a broken cache
 * or no lease), `status` (a damaged ConfigMap), `evictions`, and a node's name for the evictions from it alone.
 */
export class Hindrances {
  private readonly spans = [];
  /** By kind, the span of each hindrance that has not ended. */
  private readonly lasting = new Map();

  constructor(private readonly world) {}

  note(kind, forMs = 0) {
    const { now } = this.world.time;
    this.spans.push({ kind, from: now, until: now + forMs + BACKOFF_MS });
  }

  observe() {
    const { replicas, cluster, api, time } = this.world;
    const kinds = [
      (!replicas.leader || !cluster.isSynced) && "operator",
      api.status.isForbidden && "status",
      api.refusesEvictions && "evictions",
      api.stuckNode,
    ].filter(Boolean);
    for (const [kind, span] of this.lasting) {
      if (kinds.includes(kind)) continue;
      span.until = time.now + BACKOFF_MS;
      this.lasting.delete(kind);
    }
    for (const kind of kinds.filter((each) => !this.lasting.has(each))) {
      this.lasting.set(kind, { kind, from: time.now, until: Infinity });
      this.spans.push(this.lasting.get(kind));
    }
  }

  /** Whether the period has a stretch of this length in which nothing of these kinds hindered the operator. */
  leave(lengthMs, { from, until = this.world.time.now }, kinds = ["operator"]) {
    let start = from;
    for (const span of this.spans) {
      if (!kinds.includes(span.kind)) continue;
      if (span.from >= start + lengthMs) break;
      start = Math.max(start, span.until);
    }
    return start + lengthMs <= until;
  }

  wasAnySince(kind, since) {
    return this.spans.some((span) => span.kind === kind && span.until >= since);
  }
}
