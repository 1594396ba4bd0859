// PromQL over the replicas of one installation. Each replica reports the same cluster, so gauges are never summed.
const SCOPE = 'cluster="$cluster", namespace="$namespace", job="$job"';

interface Selection {
  readonly where?: string;
  readonly by?: string;
}

export function series(name: string, where?: string): string {
  return `${name}{${where ? `${SCOPE}, ${where}` : SCOPE}}`;
}

function aggregate(operator: string, by: string | undefined, inner: string): string {
  return by ? `${operator} by (${by}) (${inner})` : `${operator}(${inner})`;
}

export function gauge(name: string, { where, by }: Selection = {}): string {
  return aggregate("max", by, series(`terrascaler_${name}`, where));
}

/** For a replica's own health, where a sound standby must not hide a failing leader. */
export function worst(name: string): string {
  return `min(${series(`terrascaler_${name}`)})`;
}

/** A counter counts its own replica's work, so these do add up. */
export function increase(name: string, window: string, { where, by }: Selection = {}): string {
  return aggregate("sum", by, `increase(${series(`terrascaler_${name}`, where)}[${window}])`);
}

export function perSecond(name: string, by: string): string {
  return aggregate("sum", by, `rate(${series(`terrascaler_${name}`)}[$__rate_interval])`);
}

/** Keyed by legend. */
export function quantiles(histogram: string, window: string, where?: string): Record<string, string> {
  const buckets = increase(`${histogram}_bucket`, window, { where, by: "le" });
  return {
    median: `histogram_quantile(0.5, ${buckets})`,
    "95th percentile": `histogram_quantile(0.95, ${buckets})`,
  };
}
