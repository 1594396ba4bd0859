// PromQL over the replicas of one installation.
const SCOPE = 'cluster="$cluster", namespace="$namespace", job="$job"';

export const NO_NODE_COMING =
  'verdict=~"at-maximum|at-limit|pool-stalled|pool-unavailable|outage|fits-no-node"';

interface Selection {
  readonly where?: string;
  readonly by?: string;
}

export function series(name: string, where?: string): string {
  return `${name}{${where ? `${SCOPE}, ${where}` : SCOPE}}`;
}

export function aggregate(operator: string, by: string | undefined, inner: string): string {
  return by ? `${operator} by (${by}) (${inner})` : `${operator}(${inner})`;
}

/**
 * Every replica reports the whole cluster, and a standby lags: it may give pods one verdict while the leader gives them
 * the next. So one replica speaks for all. That is the leader, or any other while none leads.
 */
function ofLeader(inner: string): string {
  return `${inner} and on (instance) topk(1, ${series("terrascaler_leader")})`;
}

export function gauge(name: string, { where, by }: Selection = {}): string {
  return aggregate("sum", by, ofLeader(series(`terrascaler_${name}`, where)));
}

/** For a replica's own health, where a sound replica must not hide a failing one. */
export function worst(name: string): string {
  return `min(${series(`terrascaler_${name}`)})`;
}

/** A counter counts its own replica's work, so these add up. Prometheus extrapolates, and there is no half commit. */
export function increase(name: string, window: string, by?: string): string {
  return `round(${aggregate("sum", by, `increase(${series(`terrascaler_${name}`)}[${window}])`)})`;
}

export function perSecond(name: string, by: string): string {
  return aggregate("sum", by, `rate(${series(`terrascaler_${name}`)}[$__rate_interval])`);
}

/** It is exact for a single order, whose quantiles would only tell the bounds of its bucket. */
export function mean(histogram: string, window: string, where?: string): string {
  const total = (part: string): string =>
    `sum(${ofLeader(`increase(${series(`terrascaler_${histogram}_${part}`, where)}[${window}])`)})`;
  return `${total("sum")} / (${total("count")} > 0)`;
}
