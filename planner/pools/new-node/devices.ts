import type { Device, ExpectedDevices, Node } from "../../model/cluster.js";
import { compareText, groupBy } from "../../model/collections.js";
import { devicesOn, slicesOn } from "../../model/devices.js";
import type { Evidence } from "./evidence.js";

// Its value tells devices apart, or ties them together, but no other node has it.
const IDENTITY = /uuid|serial/i;

/** For each driver that all of the nodes have, the devices of the one with the fewest. */
export function sharedDevices(
  nodes: readonly Node[],
  evidence: Evidence,
): readonly ExpectedDevices[] | undefined {
  const { snapshot, members, arrivals, lastWorker } = evidence;
  if (!snapshot.devices) return lastWorker?.devices;
  // A kubelet that starts anew deletes its node's slices.
  const away = new Set(members.filter(({ returnsBy }) => returnsBy !== undefined).map(({ node }) => node));
  const present = (arrivals.length > 0 ? arrivals : nodes).filter((node) => !away.has(node));
  if (present.length === 0) return lastWorker?.devices;
  if (present.some(({ name }) => slicesOn(name, snapshot).length === 0)) return undefined;
  const byDriver = present
    .toSorted((a, b) => b.createdAt - a.createdAt || compareText(a.name, b.name))
    .map(({ name }) => groupBy(devicesOn(name, snapshot), ({ kind }) => kind.driver));
  const shared = [...(byDriver[0]?.keys() ?? [])].sort().flatMap((driver) => {
    const lists = byDriver.map((devices) => devices.get(driver) ?? []);
    return countKinds(lists.reduce((fewest, devices) => (devices.length < fewest.length ? devices : fewest)));
  });
  return shared.length > 0 ? shared : undefined;
}

/** What the template declares of a driver takes the place of what was learned of it. */
export function modelDevices(
  { spec }: Evidence,
  learned: readonly ExpectedDevices[] = [],
): ExpectedDevices[] {
  const declared = spec.template.devices ?? [];
  return [...declared, ...learned.filter(({ driver }) => !declared.some((each) => each.driver === driver))];
}

function countKinds(devices: readonly Device[]): ExpectedDevices[] {
  const sorted = devices.toSorted((a, b) => compareText(a.id, b.id));
  return [...groupBy(sorted, ({ kind }) => kind)].map(([kind, { length: count }]) => {
    const attributes = Object.entries(kind.attributes).map(
      ([name, value]) =>
        [name, IDENTITY.test(name) && typeof value === "string" ? `like ${value}` : value] as const,
    );
    return { ...kind, attributes: Object.fromEntries(attributes), count };
  });
}
