import type { Log } from "./log.js";

const STORAGE = "volumes";
const DEVICES = "DRA devices";
const GANGS = "the size of gangs";
const CONSEQUENCES: Readonly<Record<string, string>> = {
  daemonsets: "DaemonSets that have no pod on a live worker",
  namespaces: "namespace labels in pod affinity",
  persistentvolumeclaims: STORAGE,
  persistentvolumes: STORAGE,
  storageclasses: STORAGE,
  csinodes: STORAGE,
  csidrivers: "which CSI drivers track capacity",
  csistoragecapacities: "the capacity of local disks",
  volumeattachments: "disks that are still being detached from a drained node",
  poddisruptionbudgets: "disruption budgets",
  "podgroups.scheduling.k8s.io": GANGS,
  "podgroups.scheduling.x-k8s.io": GANGS,
  "podgroups.scheduling.volcano.sh": GANGS,
  resourceslices: DEVICES,
  deviceclasses: DEVICES,
  resourceclaims: DEVICES,
  resourceclaimtemplates: DEVICES,
};

/** What the plan leaves out when these resources cannot be seen. */
export function notConsidered(resources: readonly string[]): string {
  return [...new Set(resources.map((resource) => CONSEQUENCES[resource] ?? resource))].join(", ");
}

export function logForbidden(log: Log, resources: readonly string[]): void {
  const cure = "Let the role list and watch them.";
  if (resources.length > 0)
    log("warn", "Some resources cannot be seen", {
      resources,
      notConsidered: notConsidered(resources),
      cure,
    });
}
