// What a node gains while it lives, such as a spot notice, says nothing about the next one.
import type { Labels, Node, Taint } from "../../model/cluster.js";
import { labelOf } from "../../model/selectors.js";
import { includesTaint, isLateTaint } from "../../model/taints.js";
import type { Watched } from "../../model/worker.js";
import type { Evidence } from "./evidence.js";

// Drivers put these on every node, also when they are installed after the node joined.
const DRIVER_LABEL = /topology|zone|^feature\.node\.kubernetes\.io\/|^(nvidia|amd)\.com\//;

/** The last plan saw the node without the taint, or the taint shows that it came late. */
export function hasGainedTaint(node: Node, taint: Taint, evidence: Evidence): boolean {
  const { policy, lastWorker, lastArrivals } = evidence;
  if (includesTaint([...(lastWorker?.taints ?? []), ...(lastArrivals?.taints ?? [])], taint)) return false;
  return node.createdAt <= (lastWorker?.watched?.liveUpTo ?? -Infinity) || isLateTaint(node, taint, policy);
}

/** The last plan saw the node with all the labels that it was going to get by starting. */
export function wasSettled({ createdAt }: Node, { lastWorker }: Evidence): boolean {
  return createdAt <= (lastWorker?.watched?.settledUpTo ?? -Infinity);
}

/** Puts back what the workers had before they gained a label, and notes what the next plan needs to do so. */
export function withoutGainedLabels(
  shared: Labels,
  nodes: readonly Node[],
  evidence: Evidence,
): { labels: Labels; watched: Watched } {
  const { lastWorker, policy, now } = evidence;
  const [before, last] = [lastWorker?.labels ?? {}, lastWorker?.watched];
  // A label also becomes shared when the last worker without it goes.
  const hasShrunk = nodes.length < (last?.workers ?? 0);
  const gainedLabels = Object.keys(shared).filter(
    (key) =>
      labelOf(before, key) !== shared[key] &&
      !DRIVER_LABEL.test(key) &&
      (!hasShrunk || last?.gainedLabels.includes(key)) &&
      nodes.every((node) => wasSettled(node, evidence) || labelOf(node.labels, key) === undefined),
  );
  const labels = Object.entries(shared).flatMap(([key, value]) => {
    const born = gainedLabels.includes(key) ? labelOf(before, key) : value;
    return born === undefined ? [] : [[key, born] as const];
  });
  const times = nodes.map(({ createdAt }) => createdAt);
  const settled = times.filter((time) => time <= now - policy.maxProvisionTimeMs);
  return {
    labels: Object.fromEntries(labels),
    watched: {
      workers: nodes.length,
      liveUpTo: Math.max(...times),
      settledUpTo: settled.length > 0 ? Math.max(...settled) : undefined,
      gainedLabels,
    },
  };
}
