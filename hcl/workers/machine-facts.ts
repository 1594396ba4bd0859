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
import type { Unit } from "./units.js";

const NAME =
  /^((input|triggers|triggers_replace|tags|metadata)\.)?(name|host_?name|(vm|instance|server|node|display|computer|node_group)_name|name_label|label)$|^input$/i;
const ZONE = /(^|_)(zone|az|availability_domain|location|datacenter)$/;
const ADDRESS = /(?<![\d.]|gw=)(\d{1,3}\.){3}\d{1,3}(?![\d.])/g;

export function leavesIn({ run, instance, group }: Unit): Leaf[] {
  return leavesOf(group?.settings ?? run.argumentsOf(instance));
}

/** May hold gaps. */
export function nameOfUnit(unit: Unit): string | undefined {
  const names = leavesIn(unit).filter(([path]) => NAME.test(path.join(".")));
  return names.map(([, value]) => asText(value)).find((name) => name !== undefined);
}

/** Undefined where no argument names a zone. */
export function zoneOfUnit({ run, instance }: Unit): { name: string | Unknown; isZone: boolean } | undefined {
  const [path, value] =
    leavesOf(run.argumentsOf(instance)).find(
      ([keys, zone]) => zone !== null && ZONE.test(keys.at(-1) ?? ""),
    ) ?? [];
  return path && { name: asKnownText(value) ?? new Unknown(), isZone: /zone$|az$/.test(path.at(-1) ?? "") };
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
