// Pools and policy: what the config file says, and the flags where it is silent.
import type { Limit, Policy, Resources } from "../../planner/index.js";
import type { Config, PoolConfig } from "./config/schema.js";
import type { Flags } from "./flag-values.js";
import type { PoolSettings, Scaling } from "./settings.js";

export function mergeScaling(config: Config, flags: Flags): Scaling {
  const pools = config.pools ?? [{ name: "default" }];
  const { windows, ...scaleDown } = config.scaleDown;
  const drainWindows = windows?.map(({ start, duration: durationMs, timeZone = "UTC" }) => ({
    start,
    durationMs,
    timeZone,
  }));
  return {
    pools: pools.map((pool) => ({ ...mergePool(pool, flags), drainWindows })),
    policy: mergePolicy({ ...config, scaleDown }, flags),
  };
}

function mergePool(
  { template = {}, schedules = [], nodeIndex, ...pool }: PoolConfig,
  flags: Flags,
): PoolSettings {
  const [index, node] = nodeIndex && "first" in nodeIndex ? [nodeIndex] : [undefined, nodeIndex];
  return {
    name: pool.name,
    enabled: pool.enabled ?? true,
    file: pool.file ?? flags.file ?? "",
    target: {
      blockType: pool.blockType ?? flags["block-type"],
      blockLabels: pool.blockLabels ?? flags["block-labels"],
      attribute: pool.attribute ?? flags.attribute,
      where: pool.where,
      node,
    },
    minSize: pool.minSize ?? flags["min-size"],
    maxSize: pool.maxSize ?? flags["max-size"],
    nodeSelector: pool.nodeSelector ?? flags["node-selector"],
    priority: pool.priority ?? 0,
    pricePerHour: pool.pricePerHour,
    spareNodes: pool.spareNodes ?? flags["spare-nodes"],
    zones: pool.zones ?? [],
    countPerZone: pool.countPerZone ?? false,
    countOffset: pool.countOffset ?? 0,
    nodeIndex: index,
    applyJob: pool.applyJob ?? flags["apply-job"],
    pipelineGuard: pool.pipelineGuard ?? flags["pipeline-guard"],
    // A merge request warns its reviewer instead.
    onUnappliedChange: flags["gitlab-merge-request"]
      ? "proceed"
      : (pool.onUnappliedChange ?? flags["on-unapplied-change"]),
    maxApplyTimeMs: pool.maxApplyTime ?? flags["max-apply-time"],
    schedules: schedules.map(({ duration, timeZone = pool.timeZone ?? "UTC", ...schedule }) => ({
      ...schedule,
      durationMs: duration,
      timeZone,
    })),
    leadTimeMs: pool.leadTime,
    predictive: pool.predictive ?? false,
    timeZone: pool.timeZone ?? schedules[0]?.timeZone ?? "UTC",
    template: {
      resources: {
        ...declared({
          cpu: template.cpu ?? flags["template-cpu"],
          memory: template.memory ?? flags["template-memory"],
          pods: template.pods ?? flags["template-pods"],
        }),
        ...(template.resources ?? flags["template-resources"]),
      },
      storageCapacity: template.storageCapacity ?? flags["template-storage-capacity"],
      devices: template.devices?.map((each) => ({ attributes: {}, capacity: {}, ...each })),
      labels: template.labels ?? flags["template-labels"],
      taints: template.taints ?? flags["template-taints"],
      arch: template.arch ?? flags["template-arch"],
      os: template.os ?? flags["template-os"],
    },
  };
}

function declared(amounts: Readonly<Record<string, number | undefined>>): Resources {
  return Object.fromEntries(
    Object.entries(amounts).flatMap(([name, amount]) => (amount === undefined ? [] : [[name, amount]])),
  );
}

function mergePolicy(config: Config, flags: Flags): Policy {
  const {
    unneededTime,
    delayAfterAdd,
    delayAfterDelete,
    delayAfterFailure,
    drainTimeout,
    unreadyTime,
    ...scaleDown
  } = config.scaleDown;
  return {
    pendingPodMinAgeMs: flags["pending-pod-min-age"],
    priorityCutoff: flags["pod-priority-cutoff"],
    ignoredSchedulers: flags["ignore-schedulers"],
    packing: flags.packing,
    startupTaints: flags["startup-taints"],
    maxProvisionTimeMs: flags["max-node-provision-time"],
    nodeReturnTimeMs: flags["node-return-time"],
    okUnreadyCount: flags["ok-total-unready-count"],
    maxUnreadyPercentage: flags["max-total-unready-percentage"],
    expanders: config.expanders,
    balanceSimilarPools: config.balanceSimilarPools,
    limits: listLimits(config.limits),
    scaleDown: {
      ...scaleDown,
      unneededTimeMs: unneededTime,
      delayAfterAddMs: delayAfterAdd,
      delayAfterDeleteMs: delayAfterDelete,
      delayAfterFailureMs: delayAfterFailure,
      drainTimeoutMs: drainTimeout,
      unreadyTimeMs: unreadyTime,
    },
  };
}

function listLimits({ maxNodesTotal, cores, memory, gpus = [] }: Config["limits"] = {}): Limit[] {
  const limit = (resource: string, range?: { min?: number; max?: number }): Limit[] =>
    range ? [{ resource, min: range.min ?? 0, max: range.max ?? Infinity }] : [];
  return [
    ...limit("nodes", maxNodesTotal === undefined ? undefined : { max: maxNodesTotal }),
    ...limit("cpu", cores),
    ...limit("memory", memory),
    ...gpus.flatMap((gpu) => limit(gpu.type, gpu)),
  ];
}
