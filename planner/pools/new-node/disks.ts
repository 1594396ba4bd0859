import type { Node, Storage, StorageCapacity } from "../../model/cluster.js";
import { addCount, sum } from "../../model/collections.js";
import { formatAmount } from "../../model/quantity.js";
import { capacitiesByClass, nodeLabelOf, type ClassCapacities } from "../../model/storage-capacity.js";
import type { DeliveredDisk, Disk, Disks, ExpectedDisk } from "../../model/worker.js";
import { newestOf, settledWorkers, type Evidence } from "./evidence.js";

const NO_DISK: Disk = { largestVolume: 0, total: 0 };

export interface DiskModel {
  readonly disks: Disks<ExpectedDisk>;
  /** The largest that any worker has had. */
  readonly seen: Disks;
  /** Those of the nodes of the last order. */
  readonly delivered: Disks<DeliveredDisk>;
  readonly corrections: readonly string[];
}

export function modelDisks(evidence: Evidence): DiskModel {
  const { spec, snapshot, lastWorker } = evidence;
  const disks: Record<string, ExpectedDisk> = {};
  const seen: Record<string, Disk> = {};
  const delivered: Record<string, DeliveredDisk> = {};
  const corrections: string[] = [];
  const byClass = capacitiesByClass(snapshot.storage);
  const used = byClass.size > 0 ? usedBytes(snapshot.storage, byClass) : new Map<string, number>();
  for (const [name, capacities] of byClass) {
    const byWorker = emptyDisks([...evidence.workers, ...evidence.starting], capacities, used);
    const largest = largestOf([...byWorker.values()]);
    const ever = largestOf([largest, lastWorker?.disks[name]]);
    if (ever) seen[name] = ever;
    const proven = deliveredDisk(name, byWorker, evidence);
    if (proven) delivered[name] = proven;

    // Until the latest nodes have published their capacity, nothing larger than before is ordered for.
    const newest = newestOf([...byWorker.keys()]);
    const isAwaited = evidence.arrivals.length > 0 && !proven;
    const bound = isAwaited && newest ? byWorker.get(newest) : proven;
    const declared = spec.template.storageCapacity?.[name];
    if (declared !== undefined && !(bound && bound.largestVolume < declared))
      disks[name] = { largestVolume: declared, total: declared, isCertain: true };
    else if (bound) disks[name] = { ...bound, isCertain: true };
    else if (largest && largest.total === undefined) disks[name] = { ...largest, isCertain: true };
    else if (!largest && settledWorkers(evidence).length > 0) disks[name] = { ...NO_DISK, isCertain: true };
    else if (ever) disks[name] = { ...ever, isCertain: false };
    if (proven && proven.largestVolume < (declared ?? 0))
      corrections.push(
        `the template declares ${formatAmount("storage", declared ?? 0)} of StorageClass ${name}, ` +
          `but the nodes of the last order offer ${formatAmount("storage", proven.largestVolume)}`,
      );
  }
  return { disks, seen, delivered, corrections };
}

function deliveredDisk(
  storageClass: string,
  byWorker: ReadonlyMap<Node, Disk>,
  { arrivals, starting, recent, lastArrivals }: Evidence,
): DeliveredDisk | undefined {
  const earlier = lastArrivals?.disks[storageClass];
  const latest = starting.some((node) => byWorker.has(node)) ? starting : arrivals;
  const published = latest.flatMap((node) => {
    const disk = byWorker.get(node);
    if (!disk) return [];
    // A local disk fills up also in ways that no claim shows, so the most that it ever offered counts.
    const isKnown = disk.total !== undefined && earlier?.node === node.name;
    return [{ ...disk, node: node.name }, ...(isKnown ? [earlier] : [])];
  });
  if (published.length > 0) return largestOf(published);
  const isOverdue = arrivals.length > 0 && arrivals.every((node) => !recent.has(node));
  return isOverdue ? NO_DISK : earlier;
}

/** What each worker that publishes a capacity would offer without the volumes that it holds. */
function emptyDisks(
  workers: readonly Node[],
  capacities: ClassCapacities,
  used: ReadonlyMap<string, number>,
): Map<Node, Disk> {
  const published = workers.map((node) => ({ node, usable: capacities.at(node.labels) }));
  const users = new Map<StorageCapacity, number>();
  for (const { usable } of published) for (const capacity of usable) addCount(users, capacity, 1);

  function emptyDisk(capacity: StorageCapacity): Disk {
    const { storageClass, maximumVolumeSize, free = maximumVolumeSize ?? 0 } = capacity;
    const label = nodeLabelOf(capacity);
    if (!label || users.get(capacity) !== 1) return { largestVolume: maximumVolumeSize ?? free };
    const total = free + sum(label.values, (value) => used.get(placeOf(storageClass, label.key, value)) ?? 0);
    // A maximum below the free space is a limit of the driver's, which an empty disk has too.
    const isCapped = maximumVolumeSize !== undefined && maximumVolumeSize < free;
    return { largestVolume: isCapped ? maximumVolumeSize : Math.max(total, maximumVolumeSize ?? 0), total };
  }
  return new Map(
    published.flatMap(({ node, usable }) => {
      const disk = largestOf(usable.map(emptyDisk));
      return disk ? [[node, disk]] : [];
    }),
  );
}

/** The size of the bound claims, by their class and each node label that their volume asks for. */
function usedBytes(storage: Storage | undefined, classes: ReadonlyMap<string, unknown>): Map<string, number> {
  const used = new Map<string, number>();
  for (const { storageClass = "", volumeName = "", size = 0 } of storage?.claims.values() ?? []) {
    if (!classes.has(storageClass)) continue;
    const [term] = storage?.volumes.get(volumeName)?.nodeAffinity ?? [];
    for (const { key, operator, values } of term?.labels ?? [])
      if (operator === "In")
        for (const value of values) addCount(used, placeOf(storageClass, key, value), size);
  }
  return used;
}

function placeOf(storageClass: string, key: string, value: string): string {
  return `${storageClass} ${key}=${value}`;
}

function largestOf<Kind extends Disk>(disks: readonly (Kind | undefined)[]): Kind | undefined {
  let largest: Kind | undefined;
  for (const disk of disks) if (disk && disk.largestVolume > (largest?.largestVolume ?? -1)) largest = disk;
  return largest;
}
