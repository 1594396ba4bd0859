import type { Snapshot } from "../../planner/index.js";
import { object, text } from "./raw.js";
import { RESOURCES, type ResourceId } from "./resources.js";
import { DEVICES, Stores } from "./stores.js";

/** Builds a snapshot from loose objects. An optional part is present once an object of its kind was added. */
export class SnapshotBuilder {
  readonly #stores = new Stores();
  readonly #seen = new Set<ResourceId>(["storageclasses", "csinodes"]);

  /** False for a kind that we do not use. An object replaces an earlier one of its kind and name. */
  add(raw: unknown): boolean {
    const { kind, apiVersion } = object(raw);
    // Custom resources reuse these kinds: Longhorn has a Node, OpenKruise a DaemonSet.
    const [group, version] = text(apiVersion).split("/");
    const resource = RESOURCES.find(
      (known) => known.kind === kind && (version === undefined || group === known.group),
    );
    if (!resource) return false;
    for (const id of DEVICES.includes(resource.id) ? DEVICES : [resource.id]) this.#seen.add(id);
    this.#stores[resource.id].put(raw);
    return true;
  }

  build(): Snapshot {
    // Claims decide whether there is a storage part. Volumes do so too, where no pod has a claim that is missing.
    const hasStorage =
      this.#seen.has("persistentvolumeclaims") ||
      (this.#seen.has("persistentvolumes") &&
        this.#stores.pods.list().every(({ claims }) => claims.length === 0));
    return this.#stores.snapshot((resource) =>
      resource.startsWith("persistentvolume") ? hasStorage : this.#seen.has(resource),
    );
  }
}
