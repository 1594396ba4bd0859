import type { Board } from "../board/board.js";
import type { Tally } from "../board/tally.js";
import type { Pod, SpreadConstraint } from "../cluster.js";
import { labelOf, matchesSelector } from "../selectors.js";
import { nodeAffinityRule } from "./node-affinity.js";
import { firstMisfit, type Check } from "./rule.js";
import { taintsRule } from "./taints.js";

export function topologySpreadRule(pod: Pod, board: Board): Check | undefined {
  if (pod.shape.spread.length === 0) return undefined;
  return firstMisfit(
    pod.shape.spread.map((constraint) => {
      const { topologyKey, maxSkew, minDomains } = constraint;
      const tally = tallyFor(constraint, pod, board);
      const itself = Number(matchesSelector(pod.labels, constraint.selector));
      return (host) => {
        const domain = labelOf(host.labels, topologyKey);
        if (domain === undefined) return { kind: "no-topology-label", topologyKey };
        const skew = tally.podsIn(domain) + itself - (tally.domains.size < minDomains ? 0 : tally.minimum);
        return skew > maxSkew ? { kind: "spread", topologyKey, skew, maxSkew } : undefined;
      };
    }),
  );
}

function tallyFor(constraint: SpreadConstraint, pod: Pod, { census }: Board): Tally {
  const { namespace, spread, nodeSelector, nodeAffinity, tolerations } = pod.shape;
  const { topologyKey, selector, honorsNodeAffinity, honorsTaints } = constraint;
  const keys = spread.map((each) => each.topologyKey);
  const affinity = honorsNodeAffinity ? nodeAffinityRule(pod) : undefined;
  const taints = honorsTaints ? taintsRule(pod) : undefined;
  const hostKey = JSON.stringify([keys, affinity && [nodeSelector, nodeAffinity], taints && tolerations]);
  const domains = census.domains(
    topologyKey,
    hostKey,
    (host) =>
      keys.every((key) => labelOf(host.labels, key) !== undefined) && !affinity?.(host) && !taints?.(host),
  );
  return census.tally(JSON.stringify([topologyKey, hostKey, namespace, selector]), domains, {
    inNamespace: (name) => name === namespace,
    // Here alone, the scheduler lets an empty selector count nothing.
    hasLabels: (labels) => selector?.length !== 0 && matchesSelector(labels, selector),
    countsTerminating: false,
  });
}
