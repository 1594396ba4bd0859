// Settings that are each well formed but cannot hold together.
import { describeTarget, isSwitched, TargetError } from "../../hcl/index.js";
import type { Labels, Work } from "../../planner/index.js";
import type { Config } from "./config/schema.js";
import type { Problem } from "./config/shape.js";
import type { FlagName } from "./flags.js";
import type { PoolSettings, Scaling } from "./settings.js";

const MOST_NAMED = 10;

/** The name under which the user set a pool's key: the key itself, or the flag that stands in for it. */
export type NameOf = (pool: number, key: readonly string[], flag: FlagName) => string;

/** Each pool is compared with every other, so it pauses after each. */
export function* findConflicts(config: Config, { pools, policy }: Scaling, nameOf: NameOf): Work<Problem[]> {
  const addresses = pools.map(addressOf);
  const found = [...conflictsInLimits(config.limits)];
  for (const [index, pool] of pools.entries()) {
    const problems = [
      ...conflictsWithin(pool, (key, flag) => nameOf(index, key, flag)),
      ...conflictsBetween(pool, index, pools),
    ];
    const address = addresses[index];
    const twin = pools.find((_, other) => other < index && address && addresses[other] === address);
    if (typeof address === "string") problems.push(...conflictsWithKind(pool));
    if (address instanceof TargetError) {
      problems.push({
        path: ["attribute"],
        message: `${nameOf(index, ["attribute"], "attribute")}: ${address.message}`,
      });
    } else if (twin) {
      const message = `pool "${twin.name}" already scales ${address ?? ""}; give each pool its own integer`;
      problems.push({ path: ["attribute"], message });
    }
    if (policy.expanders.includes("price") && pool.enabled && pool.pricePerHour === undefined) {
      problems.push({
        path: ["pricePerHour"],
        message: "the price expander needs a pricePerHour for each pool",
      });
    }
    for (const { path, message } of problems) found.push({ path: ["pools", index, ...path], message });
    yield;
  }
  return found;
}

function addressOf({ file, target }: PoolSettings): string | TargetError | undefined {
  if (!file || !target.attribute) return undefined;
  try {
    return `${describeTarget(file, target)} in ${file}`;
  } catch (error) {
    if (error instanceof TargetError) return error;
    throw error;
  }
}

function* conflictsWithin(
  pool: PoolSettings,
  nameOf: (key: readonly string[], flag: FlagName) => string,
): Generator<Problem> {
  if (!pool.file) yield { path: ["file"], message: "no file is set; give the pool one, or set --file" };
  if (!pool.target.attribute) {
    yield { path: ["attribute"], message: "no attribute is set; give the pool one, or set --attribute" };
  }
  if (pool.minSize > pool.maxSize) {
    const [min, max] = [nameOf(["minSize"], "min-size"), nameOf(["maxSize"], "max-size")];
    const message = `${min} (${pool.minSize}) is above ${max} (${pool.maxSize}); lower the one or raise the other`;
    yield { path: [min === "minSize" ? min : "maxSize"], message };
  }
  for (const [index, { minSize }] of pool.schedules.entries()) {
    if (minSize <= pool.maxSize) continue;
    const message = `${minSize} is above ${nameOf(["maxSize"], "max-size")} (${pool.maxSize}); lower the one or raise the other`;
    yield { path: ["schedules", index, "minSize"], message };
  }
  if (pool.countOffset > pool.maxSize) {
    const message = `is above ${nameOf(["maxSize"], "max-size")} (${pool.maxSize}), which bounds the whole count; raise that`;
    yield { path: ["countOffset"], message };
  }
  for (const [key, value] of Object.entries(pool.template.labels)) {
    if (!Object.hasOwn(pool.nodeSelector, key) || pool.nodeSelector[key] === value) continue;
    const message =
      `${nameOf(["template", "labels"], "template-labels")} has ${key}=${value} but ` +
      `${nameOf(["nodeSelector"], "node-selector")} has ${key}=${pool.nodeSelector[key] ?? ""}, ` +
      "so a new node would not join its pool; make them agree";
    yield { path: ["template", "labels", key], message };
  }
  if (pool.countPerZone && pool.zones.length === 0) {
    yield { path: ["countPerZone"], message: "needs zones; list them or turn it off" };
  } else if (pool.countPerZone && new Set(pool.zones).size < pool.zones.length) {
    yield { path: ["zones"], message: "with countPerZone, list each zone once" };
  }
}

/** Some keys are only for a count, and some only for switches. */
function conflictsWithKind({ target, nodeIndex, countOffset, countPerZone }: PoolSettings): Problem[] {
  const misfits = isSwitched(target)
    ? {
        nodeIndex: nodeIndex && "switches have no index; use nameTemplate or addressField",
        countOffset:
          countOffset > 0 && "does not go with switches; leave the field out of the other machines' entries",
        countPerZone: countPerZone && "does not go with switches, each of which is one machine",
      }
    : {
        nodeIndex:
          target.node && "nameTemplate and addressField need an attribute such as machines[*].active",
        where: target.where && "needs an attribute such as machines[*].active",
      };
  return Object.entries(misfits).flatMap(([key, message]) => (message ? { path: [key], message } : []));
}

function* conflictsBetween(
  pool: PoolSettings,
  index: number,
  pools: readonly PoolSettings[],
): Generator<Problem> {
  const namesake = pools.findIndex(({ name }) => name === pool.name);
  if (namesake < index) {
    yield { path: ["name"], message: `"${pool.name}" is also the name of pools[${namesake}]; rename one` };
  }
  // When each would take the other's nodes, the later pool speaks for both.
  const overlapped = pools.filter(
    (other, at) => at !== index && selects(pool, other) && (at < index || !selects(other, pool)),
  );
  if (overlapped.length > 0) {
    const named = overlapped.slice(0, MOST_NAMED).map(({ name }) => `"${name}"`);
    const names = named.join(", ") + (overlapped.length > MOST_NAMED ? " and others" : "");
    const selector = Object.keys(pool.nodeSelector).length > 0 ? "the selector" : "an empty selector";
    const message = `${selector} also matches the nodes of pool ${names}; select by a label that only this pool has`;
    yield { path: ["nodeSelector"], message };
  }
}

function selects({ nodeSelector }: PoolSettings, owner: PoolSettings): boolean {
  const { arch, os, labels } = owner.template;
  const newNode: Labels = {
    ...(arch && { "kubernetes.io/arch": arch }),
    ...(os && { "kubernetes.io/os": os }),
    ...labels,
    ...owner.nodeSelector,
  };
  return Object.entries(nodeSelector).every(([key, value]) => newNode[key] === value);
}

function* conflictsInLimits({ cores, memory, gpus = [] }: Config["limits"] = {}): Generator<Problem> {
  const ranges = [
    { path: ["cores"], ...cores },
    { path: ["memory"], ...memory },
    ...gpus.map((gpu, index) => ({ path: ["gpus", index], ...gpu })),
  ];
  for (const { path, min = 0, max = Infinity } of ranges) {
    if (min > max)
      yield { path: ["limits", ...path], message: "min is above max; lower the one or raise the other" };
  }
  for (const [index, { type }] of gpus.entries()) {
    if (gpus.findIndex((gpu) => gpu.type === type) === index) continue;
    yield { path: ["limits", "gpus", index, "type"], message: `${type} is listed twice; keep one` };
  }
}
