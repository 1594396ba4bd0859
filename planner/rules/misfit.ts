import type { HostPort, NodeTerm, Taint } from "../cluster.js";
import { formatAmount, formatResource } from "../quantity.js";
import { describeNodeTerms } from "../selectors.js";
import { plural } from "../words.js";

/** Why a pod may not go on a host. */
export type Misfit =
  | { kind: "resource"; resource: string; wanted: number; free: number }
  | { kind: "node-selector"; key: string; wanted: string; found?: string }
  | { kind: "node-affinity"; terms: readonly NodeTerm[] }
  | { kind: "taint"; taint: Taint }
  | { kind: "host-port"; port: HostPort }
  | { kind: "anti-affinity" | "repelled" | "affinity" | "no-topology-label"; topologyKey: string }
  | { kind: "spread"; topologyKey: string; skew: number; maxSkew: number }
  | { kind: "volume-topology"; claim: string; terms: readonly NodeTerm[] }
  | { kind: "attach-limit"; driver: string; wanted: number; free: number };

/** Stands for a lack of CPU or memory where nobody will ask for the numbers. */
export const FULL = { kind: "resource" } as const;

/** True when the host will refuse every pod of this shape, whatever else is placed. */
export function isLasting({ kind }: Pick<Misfit, "kind">): boolean {
  return (
    kind !== "repelled" &&
    kind !== "affinity" &&
    kind !== "spread" &&
    kind !== "volume-topology" &&
    kind !== "attach-limit"
  );
}

export function describeTaint({ key, value, effect }: Taint): string {
  return `${key}${value === "" ? "" : `=${value}`}:${effect}`;
}

/** A clause whose subject is the pod, on why a new node will not take it. */
export function describeMisfit(misfit: Misfit, hasDaemonSets: boolean): string {
  switch (misfit.kind) {
    case "resource": {
      const free = formatAmount(misfit.resource, Math.max(0, misfit.free));
      const after = hasDaemonSets ? " after DaemonSets" : "";
      return `needs ${formatResource(misfit.resource, misfit.wanted)}, a new node has ${free}${after}`;
    }
    case "node-selector": {
      const found = misfit.found === undefined ? "no such label" : `${misfit.key}=${misfit.found}`;
      return `selects ${misfit.key}=${misfit.wanted}, a new node has ${found}`;
    }
    case "node-affinity":
      return `needs a node with ${describeNodeTerms(misfit.terms)}, which a new node is not`;
    case "taint":
      return `does not tolerate a new node's taint ${describeTaint(misfit.taint)}`;
    case "host-port":
      return `needs host port ${misfit.port.port}/${misfit.port.protocol}, which a DaemonSet takes on a new node`;
    case "anti-affinity":
      return `must avoid a pod that is in a new node's ${misfit.topologyKey}`;
    case "repelled":
      return `is kept out of a new node's ${misfit.topologyKey} by another pod's anti-affinity`;
    case "affinity":
      return `must share its ${misfit.topologyKey} with a pod that is not in a new node's`;
    case "no-topology-label":
      return `is placed by ${misfit.topologyKey}, and a new node is not known to have that label`;
    case "spread":
      return `may skew ${misfit.topologyKey} by ${misfit.maxSkew}, on a new node the skew would be ${misfit.skew}`;
    case "volume-topology":
      return `has claim ${misfit.claim}, which needs a node with ${describeNodeTerms(misfit.terms)}`;
    case "attach-limit":
      return `needs ${plural(misfit.wanted, "volume")} of ${misfit.driver}, a new node can attach ${misfit.free}`;
  }
}
