// What stands in the way of a managed group's size, and what one step of it adds.
import { ignoredChanges } from "../configuration/module.js";
import {
  asBoolean,
  asKnownText,
  asNumber,
  asText,
  dataAt,
  isFields,
  isList,
  Unknown,
  type Data,
  type Fields,
} from "../evaluation/data.js";
import type { Overrun } from "../evaluation/evaluation.js";
import { isListFor } from "../naming/counts.js";
import type { Place } from "../syntax/source.js";
import type { DeployedBlock } from "./blocks.js";
import {
  AUTOSCALER_TYPES,
  GKE_POOL_LABEL,
  ignoresDesiredSize,
  isGkeModule,
  isKubeHetzner,
  isManagedKubernetes,
  POOL_TYPES,
} from "./catalog.js";
import { labelsOfUnit, leavesIn } from "./machine-facts.js";
import { blocker, warning, type Note } from "./notes.js";
import { sizeOf, type Unit } from "./units.js";

const AUTOSCALING = /^((enable|use)_)?auto_?scal(e|er|ing)(_enabled?)?$/;
const AUTOSCALER_TAG = "k8s.io/cluster-autoscaler/enabled";
const GOOGLE_REGION = /^[a-z]+-[a-z]+\d+$/;

export interface Zones {
  /** Empty where the cloud picks them. */
  readonly names: readonly string[];
  /** False where the files do not show whether there is more than one. */
  readonly isCertain: boolean;
}

/** Why changing the size of this group would do nothing, or would be undone. */
export function obstacleTo(unit: Unit, blocks: readonly DeployedBlock[]): Note | undefined {
  const {
    group,
    instance: { block },
  } = unit;
  if (!group) return undefined;
  const path = group.path.filter((step) => !/^\d+$/.test(step)).join(".");
  const key = group.path.at(-1) ?? "";

  const autoscaling = autoscalingOf(block, group.settings);
  if (autoscaling) {
    return blocker(
      placeOfArgument(block, autoscaling.key),
      `The cloud's own autoscaler ${autoscaling.isCertain ? "is" : "may be"} on for ${block.address} (${autoscaling.key}), and it would fight Terrascaler over the size. ` +
        `Keep that autoscaler, or turn it off and set ${key}.`,
    );
  }
  const declaration = block.kind === "pool" ? block.path.at(-1) : undefined;
  const ignored =
    declaration &&
    ignoredChanges(declaration).find(
      (entry) => ["all", "*", path].includes(entry.path) || path.startsWith(`${entry.path}.`),
    );
  if (ignored) {
    return blocker(
      ignored,
      `ignore_changes covers ${path} of ${block.address}, so the pipeline would pass and nothing would grow. Take ${ignored.path} out of ignore_changes.`,
    );
  }
  if (ignoresDesiredSize(block.type)) {
    return blocker(
      block,
      `This EKS module lists the desired size under ignore_changes, so a new ${key} in ${block.address} would add no node. ` +
        "Declare the group as an aws_eks_node_group resource of your own.",
    );
  }
  const scaler = blocks.find((other) => scalesGroup(other, unit));
  if (scaler) {
    return blocker(
      scaler,
      `${scaler.address} resizes ${block.address} too, and would fight Terrascaler over its size. Keep only one of the two.`,
    );
  }
  const rival = block.type.startsWith("aws_") && blocks.find(installsClusterAutoscaler);
  if (rival)
    return blocker(
      rival,
      `${rival.address} installs Cluster Autoscaler, which would fight Terrascaler over ${block.address}. Keep only one of the two.`,
    );
  if (block.type === "aws_autoscaling_group" && unit.size !== undefined && hasAutoscalerTag(unit)) {
    return warning(
      block,
      `${block.address} is tagged for Cluster Autoscaler. If that runs in the cluster, it would fight Terrascaler over the size, so keep only one of the two.`,
    );
  }
  if (unit.size !== undefined) return undefined;
  return blocker(
    block,
    `${block.address} sets no ${key}, and a minimum, maximum or initial count does not resize a pool. Set ${path}.`,
  );
}

/** A plain group of machines is autoscaled by a resource of its own, which refers to it. */
function scalesGroup(other: DeployedBlock, { run, instance: { block: group } }: Unit): boolean {
  const { type, path, module } = other;
  const [scaler, target] = [path.at(-1), group.path.at(-1)];
  if (!AUTOSCALER_TYPES.has(type) || module !== group.module || !scaler || !target) return false;
  const instances = run.instancesOf(other);
  const reference = new RegExp(`\\b${target.address.replace(/[^\w-]/g, ".")}(?![\\w-])`);
  return (instances instanceof Unknown || instances.length > 0) && scaler.mayHold(reference);
}

function hasAutoscalerTag(unit: Unit): boolean {
  return leavesIn(unit).some(([, value]) => value === AUTOSCALER_TAG);
}

function installsClusterAutoscaler({ path, kind, type }: DeployedBlock): boolean {
  const settings = kind === "remote-module" || type === "helm_release" ? path.at(-1)?.settings() : undefined;
  const written = (key: string): string => {
    const value = settings?.get(key)?.value;
    return value?.kind === "literal" ? value.content : "";
  };
  const installs =
    written("chart").endsWith("cluster-autoscaler") || written("enable_cluster_autoscaler") === "true";
  return installs && !settings?.has("count");
}

function autoscalingOf(
  block: DeployedBlock,
  settings: Fields,
): { key: string; isCertain: boolean } | undefined {
  const labels = settings.get("labels");
  const switches = [...settings, ...(isFields(labels) ? labels : [])].filter(
    ([key, value]) =>
      value !== null &&
      (AUTOSCALING.test(key) || (key === "scaling_config" && block.type.startsWith("alicloud_"))),
  );
  if (switches.length === 0 && isGkeModule(block.type))
    return { key: "autoscaling, which this module has on unless it is false", isCertain: true };
  const [key, value] = switches.find(([, setting]) => !isOff(setting)) ?? [];
  return key === undefined ? undefined : { key, isCertain: !(value instanceof Unknown) };
}

function isOff(setting: Data): boolean {
  if (isList(setting)) return setting.every(isOff);
  if (isFields(setting))
    return setting.size === 0 || asBoolean(setting.get("enabled") ?? setting.get("enable")) === false;
  return asBoolean(setting) === false;
}

/** A desired size past its maximum fails the apply, and so does one past the list of addresses beside it. */
export function overrunsOfGroup(unit: Unit): Overrun[] {
  const {
    group,
    instance: { block },
  } = unit;
  const key = group?.path.at(-1) ?? "";
  return [...(group?.settings ?? [])].flatMap(([name, value]) => {
    const place = placeOfArgument(block, group?.path.length === 1 ? name : (group?.path[0] ?? ""));
    const maximum =
      key.startsWith("desired") && /^max_(size|capacity|nodes)$/.test(name) ? asNumber(value) : undefined;
    if (maximum !== undefined && sizeOf(unit) > maximum)
      return { ...place, problem: `${name} is ${maximum}` };
    const isShort =
      block.kind === "remote-module" && isList(value) && isListFor(name, key) && sizeOf(unit) > value.length;
    return isShort && value.length > 0 ? { ...place, problem: `${name} has ${value.length} items` } : [];
  });
}

export function minimumOf({ group }: Unit): number | undefined {
  if (!group?.path.at(-1)?.startsWith("desired")) return undefined;
  return asNumber(
    group.settings.get("min_size") ?? group.settings.get("min_capacity") ?? group.settings.get("min_nodes"),
  );
}

/** Undefined where the size is the group's total, and not the size in each zone. */
export function zonesOfGroup(
  { run, instance, group }: Unit,
  blocks: readonly DeployedBlock[],
): Zones | undefined {
  const { type } = instance.block;
  const body = run.argumentsOf(instance);
  if (type.startsWith("ibm_container_")) {
    const zones = body.get("zones");
    return listed(isList(zones) ? zones.map((zone) => dataAt(zone, ["name"]) ?? null) : []);
  }
  if (isGkeModule(type)) {
    const own = asKnownText(group?.settings.get("node_locations"))?.split(",");
    const zones = own ?? body.get("zones");
    if (zones instanceof Unknown) return { names: [], isCertain: asBoolean(body.get("regional")) !== false };
    if (isList(zones) && zones.length > 0) return listed(zones);
    return asBoolean(body.get("regional")) === false ? undefined : { names: [], isCertain: true };
  }
  if (!type.startsWith("google_container_")) return undefined;

  const clusters = blocks.filter(
    (block) => block.type === "google_container_cluster" && block.kind === "pool",
  );
  const instances = clusters.length === 1 && clusters[0] ? run.instancesOf(clusters[0]) : [];
  const cluster =
    instances instanceof Unknown ? [] : instances.slice(0, 1).map((found) => run.argumentsOf(found));
  const holders = [group?.settings ?? body, body, ...cluster];
  const locations = holders
    .map((holder) => holder.get("node_locations") ?? [])
    .find((zones) => !isList(zones) || zones.length > 0);
  const candidates = holders.flatMap((holder) =>
    ["location", "zone", "region"].flatMap((key) => holder.get(key) ?? []),
  );
  const location = candidates.map(asKnownText).find((name) => name !== undefined);
  if (isList(locations)) {
    // A zonal cluster's node_locations are further zones, beside its own.
    const isFurther =
      location !== undefined && !GOOGLE_REGION.test(location) && !holders[0]?.has("node_locations");
    return listed(isFurther ? [location, ...locations] : locations);
  }
  if (locations !== undefined) return { names: [], isCertain: false };
  if (location !== undefined)
    return GOOGLE_REGION.test(location) ? { names: [], isCertain: true } : undefined;
  const hints = candidates
    .map((data) => (data instanceof Unknown ? (data.cause?.text ?? "") : (asText(data) ?? "")))
    .join(" ");
  return /zone|-[a-f]\b/.test(hints) ? undefined : { names: [], isCertain: hints.includes("region") };
}

function listed(zones: readonly Data[]): Zones | undefined {
  const names = zones.map(asKnownText);
  if (names.length < 2) return undefined;
  return { names: names.includes(undefined) ? [] : [...new Set(names as string[])], isCertain: true };
}

/** Labels that the cloud or the module puts on the group's nodes. */
export function selectorOf(unit: Unit): Record<string, string> {
  const { run, instance, group } = unit;
  const { type } = instance.block;
  const label = isGkeModule(type) ? GKE_POOL_LABEL : POOL_TYPES.get(type)?.nameLabel;
  const name = asKnownText(group?.settings.get("name") ?? run.argumentsOf(instance).get("node_group_name"));
  if (label !== undefined && name !== undefined) return { [label]: name };
  return isManagedKubernetes(type) || POOL_TYPES.get(type)?.isKubernetes || isKubeHetzner(type)
    ? labelsOfUnit(unit)
    : {};
}

function placeOfArgument(block: DeployedBlock, name: string): Place {
  const setting = block.path.at(-1)?.settings().get(name);
  return setting ? { source: setting.source, start: setting.value.start } : block;
}
