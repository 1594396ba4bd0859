import type { Claim, Pod, Storage, StorageClass, Volume } from "./cluster.js";

/** A pod's claim, followed to its volume and its class. */
export interface Mount {
  readonly key: string;
  readonly name: string;
  readonly claim?: Claim;
  readonly volume?: Volume;
  readonly storageClass?: StorageClass;
}

/** Empty when storage cannot be seen, so that volumes are then not considered. */
export function mountsOf(pod: Pod, storage: Storage | undefined): Mount[] {
  if (!storage) return [];
  return pod.claims.map((name) => {
    const key = `${pod.shape.namespace}/${name}`;
    const claim = storage.claims.get(key);
    const volume = storage.volumes.get(claim?.volumeName ?? "");
    return { key, name, claim, volume, storageClass: storage.classes.get(claim?.storageClass ?? "") };
  });
}
