import type { Labels, Node } from "../../model/cluster.js";
import type { PoolSpec } from "../../model/policy.js";
import { HOSTNAME_LABEL, labelOf } from "../../model/selectors.js";
import type { ArrivalFacts } from "../../model/worker.js";
import { newestOf, settledWorkers, type Evidence } from "./evidence.js";
import { wasSettled } from "./gained.js";

const DEFAULT_LABELS: Labels = { "kubernetes.io/arch": "amd64", "kubernetes.io/os": "linux" };
// CSI drivers name a node under keys such as topology.topolvm.io/node.
const NODE_NAME_KEY = /\/(hostname|node|nodename|node-?id)$/;

type Differences = Pick<ArrivalFacts, "labels" | "missingLabels">;

export interface LabelModel {
  readonly labels: Labels;
  readonly mayGetLabel: (key: string) => boolean;
  readonly differences: Differences;
  readonly corrections: readonly string[];
}

/** A recent worker's labels may be late, so it counts against a label only by having another value for it. */
export function typicalLabels(nodes: readonly Node[], { spec, recent, lastWorker }: Evidence): Labels {
  const settled = nodes.filter((node) => !recent.has(node));
  const candidates =
    settled.length > 0
      ? sharedLabels(settled, spec)
      : { ...lastWorker?.labels, ...sharedLabels(nodes, spec) };
  const unsettled = nodes.filter((node) => recent.has(node));
  return Object.fromEntries(
    Object.entries(candidates).filter(([key, value]) =>
      unsettled.every(({ labels }) => (labelOf(labels, key) ?? value) === value),
    ),
  );
}

export function modelLabels(evidence: Evidence, learned: Labels): LabelModel {
  const { spec, arrivals, starting, recent, lastArrivals } = evidence;
  const declared = declaredLabels(spec);
  const expected = { ...DEFAULT_LABELS, ...learned, ...declared };
  const differences =
    arrivals.length > 0
      ? differencesOf(evidence, expected)
      : { labels: lastArrivals?.labels ?? {}, missingLabels: lastArrivals?.missingLabels ?? [] };
  const labels = Object.entries({ ...expected, ...differences.labels }).filter(
    ([key, value]) =>
      !differences.missingLabels.includes(key) &&
      (starting.length === 0 || starting.some((node) => (labelOf(node.labels, key) ?? value) === value)),
  );
  const corrections = [...Object.keys(differences.labels), ...differences.missingLabels].flatMap((key) => {
    const value = labelOf(expected, key);
    if (value === undefined) return [];
    return `a new node should have the label ${key}=${value}, but the nodes of the last order do not`;
  });
  const settled = arrivals.filter((node) => !recent.has(node));
  const mayGetLabel = (key: string): boolean =>
    settled.length === 0 || settled.some((node) => labelOf(node.labels, key) !== undefined);
  return { labels: Object.fromEntries(labels), mayGetLabel, differences, corrections };
}

function declaredLabels({ nodeSelector, template: { arch, os, labels } }: PoolSpec): Labels {
  return {
    ...(arch === undefined ? {} : { "kubernetes.io/arch": arch }),
    ...(os === undefined ? {} : { "kubernetes.io/os": os }),
    ...nodeSelector,
    ...labels,
  };
}

function differencesOf(evidence: Evidence, expected: Labels): Differences {
  const { spec, workers, arrivals, recent, lastArrivals } = evidence;
  const arrived = new Set(arrivals);
  const older = workers.filter((node) => !arrived.has(node));
  const delivered = sharedLabels(arrivals, spec);
  const precedent = newestOf(settledWorkers(evidence));
  // A label that did not come to the nodes before is not waited for again.
  const mayYetCome = (key: string): boolean =>
    arrivals.some((node) => recent.has(node) && labelOf(node.labels, key) === undefined) &&
    (!precedent || labelOf(precedent.labels, key) !== undefined) &&
    !lastArrivals?.missingLabels.includes(key);
  const hasChangedSince = (key: string): boolean =>
    arrivals.every((node) => wasSettled(node, evidence)) &&
    labelOf(lastArrivals?.labels ?? {}, key) === undefined &&
    !lastArrivals?.missingLabels.includes(key);

  const labels: Record<string, string> = {};
  const missingLabels: string[] = [];
  for (const [key, value] of Object.entries({ ...sharedLabels(older, spec), ...expected })) {
    if (
      arrivals.some((node) => labelOf(node.labels, key) === value) ||
      mayYetCome(key) ||
      hasChangedSince(key)
    )
      continue;
    const found = labelOf(expected, key) === undefined ? undefined : labelOf(delivered, key);
    if (found === undefined) missingLabels.push(key);
    else labels[key] = found;
  }
  return { labels, missingLabels };
}

/** Leaves out what names a single node, which a lone worker would otherwise seem to share. */
function sharedLabels(nodes: readonly Node[], { nodeIndex }: PoolSpec): Labels {
  const [first] = nodes;
  if (!first) return {};
  const indexKey = nodeIndex && "label" in nodeIndex ? nodeIndex.label : undefined;
  const names = [first.name, labelOf(first.labels, HOSTNAME_LABEL)];
  const isOwn = (key: string, value: string): boolean =>
    key === indexKey || names.includes(value) || (nodes.length === 1 && NODE_NAME_KEY.test(key));
  const shared = Object.entries(first.labels).filter(
    ([key, value]) => !isOwn(key, value) && nodes.every((node) => labelOf(node.labels, key) === value),
  );
  return Object.fromEntries(shared);
}
