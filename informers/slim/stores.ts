import type { Labels, Node, Pod, Snapshot } from "../../planner/index.js";
import { slimBudget } from "./budget.js";
import { slimDaemonSet } from "./daemon-set.js";
import { slimClaimTemplate, slimDeviceClaim, slimDeviceClass, slimSlice } from "./devices.js";
import { slimCoschedulingGang, slimKubernetesGang, slimVolcanoGang } from "./gangs.js";
import { slimLabels } from "./maps.js";
import { slimNode } from "./node.js";
import { slimPod } from "./pod.js";
import { object, text } from "./raw.js";
import type { ResourceId } from "./resources.js";
import {
  slimAttachLimits,
  slimAttachment,
  slimCapacity,
  slimCapacityDriver,
  slimClaim,
  slimStorageClass,
  slimVolume,
} from "./storage.js";
import { Store } from "./store.js";

const STORAGE = ["persistentvolumeclaims", "persistentvolumes", "storageclasses", "csinodes"] as const;
export const DEVICES: readonly ResourceId[] = [
  "resourceslices",
  "deviceclasses",
  "resourceclaims",
  "resourceclaimtemplates",
];
const GANGS = [
  ["kubernetes", "podgroups.scheduling.k8s.io"],
  ["coscheduling", "podgroups.scheduling.x-k8s.io"],
  ["volcano", "podgroups.scheduling.volcano.sh"],
] as const;

/** A store for each resource, under the resource's id. */
export class Stores {
  readonly pods = new Store<Pod>({
    isNamespaced: true,
    slim: slimPod,
    withoutVersion: (pod) => ({ ...pod, sequence: 0 }),
  });
  readonly nodes = new Store<Node>({
    isNamespaced: false,
    slim: slimNode,
    withoutVersion: (node) => ({ ...node, resourceVersion: "" }),
  });
  readonly daemonsets = new Store({ isNamespaced: true, slim: slimDaemonSet });
  readonly namespaces = new Store({ isNamespaced: false, slim: namespaceLabels });
  readonly persistentvolumeclaims = new Store({ isNamespaced: true, slim: slimClaim });
  readonly persistentvolumes = new Store({ isNamespaced: false, slim: slimVolume });
  readonly storageclasses = new Store({ isNamespaced: false, slim: slimStorageClass });
  readonly csinodes = new Store({ isNamespaced: false, slim: slimAttachLimits });
  readonly csidrivers = new Store({ isNamespaced: false, slim: slimCapacityDriver });
  readonly csistoragecapacities = new Store({ isNamespaced: true, slim: slimCapacity });
  readonly volumeattachments = new Store({ isNamespaced: false, slim: slimAttachment });
  readonly poddisruptionbudgets = new Store({ isNamespaced: true, slim: slimBudget });
  readonly "podgroups.scheduling.k8s.io" = new Store({ isNamespaced: true, slim: slimKubernetesGang });
  readonly "podgroups.scheduling.x-k8s.io" = new Store({ isNamespaced: true, slim: slimCoschedulingGang });
  readonly "podgroups.scheduling.volcano.sh" = new Store({ isNamespaced: true, slim: slimVolcanoGang });
  readonly resourceslices = new Store({ isNamespaced: false, slim: slimSlice });
  readonly deviceclasses = new Store({ isNamespaced: false, slim: slimDeviceClass });
  readonly resourceclaims = new Store({ isNamespaced: true, slim: slimDeviceClaim });
  readonly resourceclaimtemplates = new Store({ isNamespaced: true, slim: slimClaimTemplate });

  snapshot(isSeen: (resource: ResourceId) => boolean): Snapshot {
    const gangs = GANGS.filter(([, id]) => isSeen(id)).map(([api, id]) => [api, this[id].map()] as const);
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
      ...(DEVICES.every(isSeen) && {
        devices: {
          slices: this.resourceslices.list(),
          classes: this.deviceclasses.map(),
          claims: this.resourceclaims.map(),
          templates: this.resourceclaimtemplates.map(),
        },
      }),
      ...(isSeen("volumeattachments") && { attachments: this.volumeattachments.list() }),
      ...(isSeen("poddisruptionbudgets") && { budgets: this.poddisruptionbudgets.list() }),
      ...(gangs.length > 0 && { gangs: Object.fromEntries(gangs) }),
    };
  }
}

/** The API server labels every namespace with its name; a manifest lacks that label. */
function namespaceLabels(raw: unknown): Labels {
  const { labels, name } = object(object(raw).metadata);
  return slimLabels({ ...object(labels), "kubernetes.io/metadata.name": text(name) });
}
