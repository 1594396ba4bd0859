// Dynamic resource allocation (DRA): the devices that nodes publish, and the claims that pods make on them.
import type { Device, DeviceClaim, Devices, DeviceSlice, ExpectedDevices, Pod, Snapshot } from "./cluster.js";
import { groupBy, remember } from "./collections.js";

export interface ClaimUse {
  /** For people: "ResourceClaim gpu". */
  readonly title: string;
  /** `namespace/name`. Absent while the pod's own claim is yet to be made from its template. */
  readonly key?: string;
  /** Absent when it does not exist. */
  readonly claim?: DeviceClaim;
}

export function claimsOf({ shape, generatedClaims }: Pod, devices: Devices): ClaimUse[] {
  return (shape.deviceClaims ?? []).map((reference) => {
    const name = reference.claim ?? generatedClaims?.find((made) => made.name === reference.name)?.claim;
    const key = name === undefined ? undefined : `${shape.namespace}/${name}`;
    const claim = key === undefined ? undefined : devices.claims.get(key);
    if (reference.template === undefined)
      return { title: `ResourceClaim ${name ?? reference.name}`, key, claim };
    const title = `ResourceClaimTemplate ${reference.template}`;
    const spec = devices.templates.get(`${shape.namespace}/${reference.template}`);
    return claim ? { title, key, claim } : { title, claim: spec && { spec, isDeleting: false } };
  });
}

interface Published {
  readonly byNode: ReadonlyMap<string | undefined, readonly DeviceSlice[]>;
  /** One of each kind that the planner cannot allocate. */
  readonly unmodelled: readonly Device[];
}

const published = new WeakMap<readonly DeviceSlice[], Published>();

/** The scheduler uses only a pool's newest generation, and only once all of its slices are there. */
export function publishedOf({ slices }: Devices): Published {
  return remember(published, slices, () => {
    const usable = [...groupBy(slices, ({ driver, pool }) => `${driver}/${pool}`).values()].flatMap(
      (pool) => {
        const newest = Math.max(...pool.map(({ generation }) => generation));
        const current = pool.filter(({ generation }) => generation === newest);
        return current.length >= (current[0]?.sliceCount ?? 0) ? current : [];
      },
    );
    const odd = usable.flatMap(({ devices }) => devices.filter(({ unmodelled }) => unmodelled));
    return {
      byNode: groupBy(usable, ({ nodeName }) => nodeName),
      unmodelled: [...new Map(odd.map((device) => [device.kind, device])).values()],
    };
  });
}

export function slicesOn(nodeName: string, { devices }: Snapshot): readonly DeviceSlice[] {
  return (devices && publishedOf(devices).byNode.get(nodeName)) ?? [];
}

/** Those that the planner can allocate. */
export function devicesOn(nodeName: string, snapshot: Snapshot): Device[] {
  return slicesOn(nodeName, snapshot).flatMap(({ devices }) =>
    devices.filter(({ unmodelled }) => !unmodelled),
  );
}

/** The devices that a node of this name will have. */
export function devicesToCome(nodeName: string, expected: readonly ExpectedDevices[]): Device[] {
  return expected
    .flatMap((kind) => Array.from({ length: kind.count }, () => kind))
    .map((kind, index) => ({ id: `${nodeName} ${index}`, kind, taints: [] }));
}
