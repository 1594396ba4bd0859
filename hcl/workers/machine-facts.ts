// What the arguments of one machine or group tell about it.
import {
  asKnownText,
  asText,
  isFields,
  isList,
  leavesOf,
  Unknown,
  type Data,
  type Leaf,
} from "../evaluation/data.js";
import type { BlockInstance, Run } from "./blocks.js";
import type { Unit } from "./units.js";

const NAME =
  /^((input|triggers|triggers_replace|tags|metadata)\.)?(name|host_?name|(vm|instance|server|node|display|computer|node_group)_name|name_label|label)$|^input$/i;
const ZONE = /(^|[._/])(?<!(time|dns)_)(zone|az|zones\.0|zone_name)$/;
const LOCATION = /(^|[._])(availability_domain|fault_domain|location|datacenter)$/;
const ADDRESS = /(?<![\d.]|gw=)(\d{1,3}\.){3}\d{1,3}(?![\d.])/g;

export function leavesIn({ run, instance, group }: Unit): Leaf[] {
  return leavesOf(group?.settings ?? run.argumentsOf(instance));
}

/** May hold gaps. */
export function nameOfUnit(unit: Unit): string | undefined {
  const names = leavesIn(unit).filter(([path]) => NAME.test(path.join(".")));
  return names.map(([, value]) => asText(value)).find((name) => name !== undefined);
}

export interface Zone {
  readonly name: string | Unknown;
  /** False for a location or a data centre, which is no node's zone label. */
  readonly isZone: boolean;
}

/** Undefined where no argument names a zone. A location counts only where there is no zone within it. */
export function zoneOfUnit({
  run,
  instance,
}: {
  run: Run;
  instance: Pick<BlockInstance, "body">;
}): Zone | undefined {
  const leaves = leavesOf(run.argumentsOf(instance)).filter(([, value]) => value !== null);
  const find = (pattern: RegExp): Leaf | undefined => leaves.find(([keys]) => pattern.test(keys.join(".")));
  const zone = find(ZONE);
  const [, value] = zone ?? find(LOCATION) ?? [];
  return value === undefined
    ? undefined
    : { name: asKnownText(value) ?? new Unknown(), isZone: zone !== undefined };
}

/** Every IPv4 address within, which includes those of gateways and name servers. */
export function addressesIn(data: Data): string[] {
  return leavesOf(data).flatMap(([, value]) => asText(value)?.match(ADDRESS) ?? []);
}

/** The node labels that a group declares, as a map or as a list of `key=value`. */
export function labelsOfUnit({ run, instance, group }: Unit): Record<string, string> {
  const holders = group
    ? [group.settings, ...(instance.block.kind === "pool" ? [run.argumentsOf(instance)] : [])]
    : [];
  const [labels] = holders.flatMap((holder) =>
    ["node_labels", "labels"].flatMap((key) => [holder.get(key) ?? null].filter((found) => found !== null)),
  );
  if (instance.block.type.startsWith("openstack_")) return {};
  const pairs = isList(labels)
    ? labels.map((item) => asKnownText(item)?.split("=") ?? [])
    : isFields(labels)
      ? [...labels].map(([key, value]) => [asKnownText(key), asKnownText(value)])
      : [];
  return Object.fromEntries(
    pairs.flatMap(([key, value]) => (key !== undefined && value !== undefined ? [[key, value]] : [])),
  );
}
