import type { Labels, Requirement, Storage, StorageCapacity } from "./cluster.js";
import { remember } from "./collections.js";
import { labelOf, matchesSelector } from "./selectors.js";

/** One StorageClass's CSIStorageCapacity objects. There is one for each node, so they are looked up by label. */
export class ClassCapacities {
  private readonly byLabel = new Map<string, Map<string, StorageCapacity[]>>();
  private readonly others: StorageCapacity[] = [];

  add(capacity: StorageCapacity): void {
    const label = narrowestLabel(capacity);
    if (!label) this.others.push(capacity);
    else {
      const byValue = remember(this.byLabel, label.key, () => new Map<string, StorageCapacity[]>());
      for (const value of label.values) remember(byValue, value, () => []).push(capacity);
    }
  }

  /** Those that a node with these labels can use. */
  at(labels: Labels): StorageCapacity[] {
    const candidates = [...this.others];
    for (const [key, byValue] of this.byLabel) {
      const value = labelOf(labels, key);
      if (value !== undefined) candidates.push(...(byValue.get(value) ?? []));
    }
    return candidates.filter(({ topology }) => matchesSelector(labels, topology));
  }
}

const indexes = new WeakMap<Storage, ReadonlyMap<string, ClassCapacities>>();

/** By name, the classes for which kube-scheduler checks capacity. Empty when that cannot be seen. */
export function capacitiesByClass(storage: Storage | undefined): ReadonlyMap<string, ClassCapacities> {
  if (!storage?.capacities) return new Map();
  const known = indexes.get(storage);
  if (known) return known;
  const { drivers, published } = storage.capacities;
  // A driver has no other reason to publish a capacity than to have it checked.
  const publishing = new Set(published.map(({ storageClass }) => storageClass));
  const byClass = new Map<string, ClassCapacities>();
  for (const { name, provisioner, waitsForConsumer } of storage.classes.values())
    if (waitsForConsumer && (drivers ? drivers.has(provisioner) : publishing.has(name)))
      byClass.set(name, new ClassCapacities());
  for (const capacity of published) byClass.get(capacity.storageClass)?.add(capacity);
  indexes.set(storage, byClass);
  return byClass;
}

/** The largest claim that kube-scheduler lets through, or -1 when the object gives no size at all. */
export function volumeLimit({ maximumVolumeSize, free }: StorageCapacity): number {
  return maximumVolumeSize ?? free ?? -1;
}

/** The label that names one node, if the topology has one beside those of its zone and region. */
export function nodeLabelOf({ topology }: StorageCapacity): Requirement | undefined {
  return topology?.find(({ key, operator }) => operator === "In" && !/zone|region/.test(key));
}

function narrowestLabel(capacity: StorageCapacity): Requirement | undefined {
  return nodeLabelOf(capacity) ?? capacity.topology?.find(({ operator }) => operator === "In");
}
