import type { Labels, Node, Pod, Snapshot } from "../../planner/index.js";
import { slimBudget } from "./budget.js";
import { slimDaemonSet } from "./daemon-set.js";
import { slimLabels } from "./maps.js";
import { slimNode } from "./node.js";
import { slimPod } from "./pod.js";
import { namespaceOf, object, text } from "./raw.js";
import type { ResourceName } from "./resources.js";
import {
  slimAttachLimits,
  slimCapacity,
  slimCapacityDriver,
  slimClaim,
  slimStorageClass,
  slimVolume,
} from "./storage.js";
import { Store } from "./store.js";

const STORAGE = ["persistentvolumeclaims", "persistentvolumes", "storageclasses", "csinodes"] as const;

/** A store for each resource, under the resource's name. */
export class Stores {
  readonly pods = new Store<Pod>({
    keyOf: namespacedName,
    slim: slimPod,
    withoutVersion: (pod) => ({ ...pod, sequence: 0 }),
  });
  readonly nodes = new Store<Node>({
    keyOf: nameOf,
    slim: slimNode,
    withoutVersion: (node) => ({ ...node, resourceVersion: "" }),
  });
  readonly daemonsets = new Store({ keyOf: namespacedName, slim: slimDaemonSet });
  readonly namespaces = new Store({ keyOf: nameOf, slim: namespaceLabels });
  readonly persistentvolumeclaims = new Store({ keyOf: namespacedName, slim: slimClaim });
  readonly persistentvolumes = new Store({ keyOf: nameOf, slim: slimVolume });
  readonly storageclasses = new Store({ keyOf: nameOf, slim: slimStorageClass });
  readonly csinodes = new Store({ keyOf: nameOf, slim: slimAttachLimits });
  readonly csidrivers = new Store({ keyOf: nameOf, slim: slimCapacityDriver });
  readonly csistoragecapacities = new Store({ keyOf: namespacedName, slim: slimCapacity });
  readonly poddisruptionbudgets = new Store({ keyOf: namespacedName, slim: slimBudget });

  snapshot(isSeen: (resource: ResourceName) => boolean): Snapshot {
    return {
      nodes: this.nodes.list(),
      pods: this.pods.list(),
      ...(isSeen("daemonsets") && { daemonSets: this.daemonsets.list() }),
      ...(isSeen("namespaces") && { namespaceLabels: this.namespaces.map() }),
      ...(STORAGE.every(isSeen) && {
        storage: {
          claims: this.persistentvolumeclaims.map(),
          volumes: this.persistentvolumes.map(),
          classes: this.storageclasses.map(),
          attachLimits: this.csinodes.map(),
          ...(isSeen("csistoragecapacities") && {
            capacities: {
              drivers: isSeen("csidrivers") ? new Set(this.csidrivers.list()) : undefined,
              published: this.csistoragecapacities.list(),
            },
          }),
        },
      }),
      ...(isSeen("poddisruptionbudgets") && { budgets: this.poddisruptionbudgets.list() }),
    };
  }
}

function nameOf(raw: unknown): string {
  return text(object(object(raw).metadata).name);
}

function namespacedName(raw: unknown): string {
  // Joining gives one flat string, where a template would keep its parts alive as well.
  return [namespaceOf(object(object(raw).metadata)), nameOf(raw)].join("/");
}

/** The API server labels every namespace with its name; a manifest lacks that label. */
function namespaceLabels(raw: unknown): Labels {
  const labels = object(object(object(raw).metadata).labels);
  return slimLabels({ ...labels, "kubernetes.io/metadata.name": nameOf(raw) });
}
