// Where each setting in force came from, so that one that loses is told of, and messages name the winner.
import { isDeepStrictEqual } from "node:util";
import { valueAt } from "./config/document.js";
import { Config, type PoolConfig } from "./config/schema.js";
import type { Flags } from "./flag-values.js";
import type { FlagName } from "./flags.js";
import type { Origins, Override, Scaling } from "./settings.js";

const MOST_NAMED = 5;

const POOL_KEYS = new Map<FlagName, string>([
  ["file", "file"],
  ["block-type", "blockType"],
  ["block-labels", "blockLabels"],
  ["attribute", "attribute"],
  ["min-size", "minSize"],
  ["max-size", "maxSize"],
  ["node-selector", "nodeSelector"],
  ["apply-job", "applyJob"],
  ["pipeline-guard", "pipelineGuard"],
  ["on-unapplied-change", "onUnappliedChange"],
  ["max-apply-time", "maxApplyTime"],
  ["spare-nodes", "spareNodes"],
  ["template-cpu", "template.cpu"],
  ["template-memory", "template.memory"],
  ["template-pods", "template.pods"],
  ["template-resources", "template.resources"],
  ["template-storage-capacity", "template.storageCapacity"],
  ["template-labels", "template.labels"],
  ["template-taints", "template.taints"],
  ["template-arch", "template.arch"],
  ["template-os", "template.os"],
]);

export function findOrigins({ pools = [] }: Config, flags: Flags, scaling: Scaling): Origins {
  const overrides: Override[] = [...flags.beaten, ...beatenWithin(scaling)].map((text) => ({
    isPartial: false,
    text,
  }));
  const keys = new Map<string, string>();
  for (const [flag, key] of pools.length > 0 ? POOL_KEYS : []) {
    const valueIn = (pool: PoolConfig): unknown => valueAt(pool, key.split("."));
    const setting = pools.filter((pool) => valueIn(pool) !== undefined);
    const typed = flags.chosen(flag);
    if (typed === undefined || setting.length > 0) keys.set(flag, key);
    const winners = setting.filter((pool) => !isDeepStrictEqual(valueIn(pool), flags[flag]));
    if (typed === undefined || winners.length === 0) continue;
    const loser = `${flags.source(flag)}=${typed}`;
    const names =
      winners
        .slice(0, MOST_NAMED)
        .map(({ name }) => name)
        .join(", ") + (winners.length > MOST_NAMED ? " and others" : "");
    const winner = `${key} of ${winners.length > 1 ? "pools" : "pool"} ${names} in the config file`;
    overrides.push(
      setting.length < pools.length
        ? { isPartial: true, text: `${loser} gives way to ${winner}, and holds for the other pools.` }
        : { isPartial: false, text: `${loser} has no effect, as it loses to ${winner}. Keep one.` },
    );
  }
  return { overrides, keys };
}

function* beatenWithin({ pools, policy: { scaleDown } }: Scaling): Generator<string> {
  for (const { name, template } of pools) {
    for (const key of ["arch", "os"] as const) {
      const label = template.labels[`kubernetes.io/${key}`];
      if (label !== undefined && (template[key] ?? label) !== label)
        yield `The template's ${key} of pool ${name} has no effect, as it loses to its label kubernetes.io/${key}=${label}. Keep one.`;
    }
  }
  if (
    scaleDown.consolidate &&
    scaleDown.utilizationThreshold !== Config.parse({}).scaleDown.utilizationThreshold
  )
    yield "scaleDown.utilizationThreshold has no effect, as it loses to scaleDown.consolidate. Keep one.";
}

/** Messages name flags. This puts the config file's key in place of each flag whose setting is kept there. */
export function nameKeys(message: string, { keys, overrides }: Origins): string {
  if (overrides.some(({ text }) => text === message)) return message;
  return message.replace(
    /(?<![\w-])--([a-z-]+)(?:=(\S*[^\s.,:;])( (?=--))?| or pools\[\]\.\w+)?/g,
    (whole, flag: string, value?: string, gap?: string) => {
      const key = keys.get(flag);
      if (key === undefined) return whole;
      if (value === undefined) return `pools[].${key}`;
      return `${key}: ${flag === "block-labels" ? `[${value}]` : value}${gap ? ", " : ""}`;
    },
  );
}
