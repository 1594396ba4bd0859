// The one word for the installation, and for each pool.
import type { ValueMapping } from "@grafana/grafana-foundation-sdk/dashboard";
import { words, type Color } from "./panels.js";
import { aggregate, gauge, increase, NO_NODE_COMING, series, worst } from "./queries.js";

const DAY = 86_400;

interface State {
  readonly word: string;
  readonly color: Color;
  /** Has a result while the state holds. */
  readonly when: string;
  /** The result has the label `pool`. */
  readonly isOfPool: boolean;
}

const ofAll = (word: string, color: Color, when: string): State => ({ word, color, when, isOfPool: false });
const ofPool = (word: string, color: Color, when: string): State => ({ word, color, when, isOfPool: true });

const pool = (name: string, where?: string): string => gauge(`pool_${name}`, { where, by: "pool" });
const hasOrder = (states: string): string => `${pool("order_state", `state=~"${states}"`)} > 0`;
const hasPods = (where: string): string => `${gauge("pods_by_verdict", { where })} > 0`;
const isPaused = (scope: string): string => `${pool("paused", `scope="${scope}"`)} > 0`;

const lastCheck = `max(${series("terrascaler_last_check_timestamp_seconds")})`;
const isObserving = `${worst("paused")} == 1`;

/** The first that holds is shown. The operator's own faults come first, as they make all other series stale. */
// prettier-ignore
const STATES: readonly State[] = [
  ofAll("Not running", "red", `absent(${lastCheck})`),
  ofAll("Cache not synced", "red", `${worst("cache_synced")} == 0`),
  ofAll("Not checking", "red", `time() - ${lastCheck} > 600`),
  ofAll("Checks failing", "red", `${gauge("last_check_success")} == 0`),
  ofAll("No leader", "red", `${gauge("leader")} == 0 unless ${isObserving}`),
  ofPool("Outage", "red", `${pool("outage")} > 0`),
  ofPool("Stalled", "red", `${pool("stalled")} > 0`),
  ofPool("Commits held", "red", pool("held")),
  ofAll("Pods overdue", "red", `${gauge("overdue_pods")} > 0`),
  ofPool("Apply failed", "red", hasOrder("failed")),
  ofPool("Order overdue", "red", hasOrder("overdue")),
  ofPool("Paused", "orange", `${isPaused("all")} or ${pool("max_size")} and on () ${isObserving}`),
  ofPool("Apply too long", "orange", pool("slow_apply_timestamp_seconds")),
  ofPool("At maximum", "orange", `${pool("current_target_nodes")} >= ${pool("max_size")} and on () ${hasPods('verdict="at-maximum"')}`),
  ofAll("Pods stuck", "orange", hasPods(NO_NODE_COMING)),
  ofPool("Waits for a person", "orange", hasOrder("awaiting-review|awaiting-manual-job")),
  ofPool("Dead nodes", "orange", `${pool("dead_nodes")} > 0`),
  ofPool("No spares", "orange", `${pool("spare_entries")} == 0`),
  ofAll("Standby failing", "orange", `${worst("last_check_success")} == 0`),
  ofAll("Config rejected", "orange", `${worst("config_valid")} == 0`),
  ofAll("Token expiring", "orange", `${gauge("gitlab_token_expiry_timestamp_seconds")} - time() < ${14 * DAY}`),
  ofAll("Drains undone", "orange", `${increase("drains_undone_total", "2h")} >= 3`),
  ofPool("Scale-down paused", "orange", isPaused("scale-down")),
  ofPool("Scaling", "blue", `${hasOrder("pipeline-running|nodes-joining|nodes-leaving")} or ${pool("draining_nodes")} > 0`),
  ofPool("Healthy", "green", pool("max_size")),
];

/** The index of the first state that holds. Of series with the same labels, `or` keeps the first. */
function firstOf(states: readonly State[], by?: string): string {
  return states
    .map((state) => `${STATES.indexOf(state)} * ${aggregate("group", by, state.when)}`)
    .join("\nor ");
}

export const overallState = (): string => firstOf(STATES);

export const stateByPool = (): string =>
  firstOf(
    STATES.filter(({ isOfPool }) => isOfPool),
    "pool",
  );

export const stateWords = (): ValueMapping[] => words(STATES);
