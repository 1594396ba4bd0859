import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type { Server } from "node:http";
import { hostname } from "node:os";
import { collectDefaultMetrics } from "prom-client";
import { ClusterCache } from "../../../informers/index.js";
import type { Controls } from "../../cluster/control/format.js";
import { LeaseElector } from "../../operator/leadership/lease-elector.js";
import { Operator } from "../../operator/operator.js";
import { logForbidden } from "../../report/forbidden.js";
import { Metrics } from "../../report/metrics.js";
import { serve } from "../../report/server.js";
import { packageVersion } from "../../settings/help.js";
import type { LeaseSettings, Settings } from "../../settings/settings.js";
import { keepHeapSmall } from "./heap.js";
import { observesOnly, openControl, type Process } from "./process.js";

/** The long-running mode. Resolves after a clean stop. */
export async function watch(settings: Settings, process: Process): Promise<void> {
  const { api, log, stopped } = process;
  const metrics = new Metrics();
  const isObserver = observesOnly(settings);
  let forbidden: readonly string[] = [];
  const cache = new ClusterCache(api, {
    onChange: (change) => {
      if (change.kind === "synced") keepHeapSmall("synced");
      operator.onChange(change);
    },
    onProblem: (resource, problem) =>
      log("warn", "A cache is broken, so nothing is decided", { resource, problem }),
    onRecovered: (resource) => log("info", "A cache has recovered", { resource }),
    onForbidden: (resources) => logForbidden(log, (forbidden = resources)),
  });
  // An observer must not take the lease from a replica that would use it.
  const elector =
    settings.lease && !isObserver
      ? electorFor(settings.lease, process, () => operator.loop.checkAfresh())
      : undefined;
  const mayWrite = (): boolean => !isObserver && (elector?.isLeader() ?? true);
  const { control, report } = openControl(settings, process, mayWrite);
  const controls = (): Controls | undefined => control.current;
  const operator: Operator = new Operator(settings, {
    cluster: cache,
    api,
    log,
    metrics,
    mayWrite,
    controls,
    report,
  });

  metrics.paused.set(Number(isObserver));
  const server = await serveProbes(settings, process, { metrics, operator, cache }, () => {
    metrics.leader.set(Number(mayWrite()));
    metrics.cacheSynced.reset();
    for (const { resource, isSynced, objects } of cache.status()) {
      if (!forbidden.includes(resource)) metrics.cacheSynced.set({ resource }, Number(isSynced));
      metrics.cacheObjects.set({ resource }, objects);
    }
  });
  operator.config.start();
  operator.loop.start();
  control.start(() => operator.loop.checkAfresh());
  cache.start();
  elector?.start();

  if (!stopped.aborted) await once(stopped, "abort");
  log("info", "Stopping");
  control.stop();
  await operator.stop();
  await report?.stop();
  cache.stop();
  await Promise.all([elector?.stop(), operator.close()]);
  server?.close().closeAllConnections();
}

function electorFor(
  { name, namespace }: LeaseSettings,
  { api, log }: Process,
  onElected: () => void,
): LeaseElector {
  return new LeaseElector({
    api,
    name,
    namespace: namespace ?? api.namespace,
    identity: `${hostname()}_${randomUUID()}`,
    onChange: (isLeader) => {
      log("info", isLeader ? "Leading" : "No longer leading", { lease: name });
      if (isLeader) onElected();
    },
    onProblem: (problem) => log("warn", "Cannot take part in the election", { problem }),
  });
}

async function serveProbes(
  { metricsAddress }: Settings,
  { log }: Process,
  { metrics, operator, cache }: { metrics: Metrics; operator: Operator; cache: ClusterCache },
  beforeScrape: () => void,
): Promise<Server | undefined> {
  if (!metricsAddress) return undefined;
  const { registry } = metrics;
  // The default samples the event loop every 10 ms, which alone costs an idle process about 1% of a core.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 200 });
  // These are gauges with a counter's suffix, which Prometheus' linter rejects.
  for (const what of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`nodejs_active_${what}_total`);
  metrics.buildInfo.set({ version: packageVersion() }, 1);
  const server = await serve(metricsAddress, {
    metrics: async () => {
      beforeScrape();
      return { contentType: registry.contentType, body: await registry.metrics() };
    },
    health: () => (operator.isStuck() ? "The loop is stuck." : undefined),
    readiness: () => (cache.isSynced() ? undefined : "The caches are not synced."),
  });
  const address = server.address();
  log("info", "Serving metrics", { port: typeof address === "object" ? address?.port : address });
  return server;
}
