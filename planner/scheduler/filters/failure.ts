import type { HostPort, NodeTerm, Taint } from "../../model/cluster.js";
import { describeTaint } from "../../model/nodes.js";
import { formatAmount, formatResource } from "../../model/quantity.js";
import { describeNodeTerms } from "../../model/selectors.js";
import { plural } from "../../model/words.js";

/** Why a pod may not go on a node. */
export type FilterFailure =
  | { kind: "resource"; resource: string; wanted: number; free: number }
  | { kind: "node-selector"; key: string; wanted: string; found?: string }
  | { kind: "node-affinity"; terms: readonly NodeTerm[] }
  | { kind: "taint"; taint: Taint }
  | { kind: "host-port"; port: HostPort }
  | {
      kind: "anti-affinity" | "existing-anti-affinity" | "affinity" | "no-topology-label";
      topologyKey: string;
    }
  | { kind: "spread"; topologyKey: string; skew: number; maxSkew: number }
  | { kind: "volume-topology"; claim: string; terms: readonly NodeTerm[] }
  | { kind: "storage-capacity"; claim: string; storageClass: string; wanted: number; free: number }
  | { kind: "attach-limit"; driver: string; wanted: number; free: number }
  | { kind: "devices"; claim: string; deviceClass: string; wanted: number; free: number }
  | { kind: "device-combination"; claims: readonly string[] }
  | { kind: "device-topology"; claim: string }
  | { kind: "misfit"; reason: string };

/** Stands for a lack of CPU or memory where nobody will ask for the numbers. */
export const FULL = { kind: "resource" } as const;

/** True when the node will refuse every pod of this shape, whatever else is placed. */
export function isPermanent({ kind }: Pick<FilterFailure, "kind">): boolean {
  return (
    kind !== "existing-anti-affinity" &&
    kind !== "affinity" &&
    kind !== "spread" &&
    kind !== "volume-topology" &&
    kind !== "storage-capacity" &&
    kind !== "device-topology" &&
    kind !== "attach-limit"
  );
}

/** A clause whose subject is the pod, on why a new node will not take it. `overhead` names what runs there anyway. */
export function describeFailure(failure: FilterFailure, overhead: readonly string[]): string {
  switch (failure.kind) {
    case "resource": {
      const free = formatAmount(failure.resource, Math.max(0, failure.free));
      const after = overhead.length > 0 ? ` after ${overhead.join(" and ")}` : "";
      return `needs ${formatResource(failure.resource, failure.wanted)}, a new node has ${free}${after}`;
    }
    case "node-selector": {
      const found = failure.found === undefined ? "no such label" : `${failure.key}=${failure.found}`;
      return `selects ${failure.key}=${failure.wanted}, a new node has ${found}`;
    }
    case "node-affinity":
      return `needs a node with ${describeNodeTerms(failure.terms)}, which a new node is not`;
    case "taint":
      return `does not tolerate a new node's taint ${describeTaint(failure.taint)}`;
    case "host-port":
      return `needs host port ${failure.port.port}/${failure.port.protocol}, which ${overhead.includes("DaemonSets") ? "a DaemonSet" : "another pod"} takes on a new node`;
    case "anti-affinity":
      return `must avoid a pod that is in a new node's ${failure.topologyKey}`;
    case "existing-anti-affinity":
      return `is kept out of a new node's ${failure.topologyKey} by another pod's anti-affinity`;
    case "affinity":
      return `must share its ${failure.topologyKey} with a pod that is not in a new node's`;
    case "no-topology-label":
      return `is placed by ${failure.topologyKey}, and a new node is not known to have that label`;
    case "spread":
      return `may skew ${failure.topologyKey} by ${failure.maxSkew}, on a new node the skew would be ${failure.skew}`;
    case "volume-topology":
      return `has claim ${failure.claim}, which needs a node with ${describeNodeTerms(failure.terms)}`;
    case "storage-capacity": {
      const wanted = formatAmount("storage", failure.wanted);
      const free = formatAmount("storage", Math.max(0, failure.free));
      return `needs ${wanted} of StorageClass ${failure.storageClass} for claim ${failure.claim}, a new node has ${free}`;
    }
    case "devices":
      return `needs ${plural(failure.wanted, "device")} of class ${failure.deviceClass} for ${failure.claim}, a new node has ${failure.free} that it selects`;
    case "device-combination":
      return `needs devices for ${failure.claims.join(" and ")} in a combination that a new node does not have`;
    case "device-topology":
      return `has ${failure.claim}, whose devices are on another node`;
    case "misfit":
      return failure.reason;
    case "attach-limit":
      return `needs ${plural(failure.wanted, "volume")} of ${failure.driver}, a new node can attach ${failure.free}`;
  }
}
