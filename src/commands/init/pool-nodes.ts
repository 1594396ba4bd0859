// Which live nodes a count makes, and a selector that names just those.
import type { Machine, WorkerCount } from "../../../hcl/index.js";
import { isWorker, type Labels, type Node } from "../../../planner/index.js";

const POOL_LABEL = /pool|group/i;
const ROLE_LABEL = /role|type$|tier|workload|purpose/i;
/** These differ between the nodes of one pool, now or after the next upgrade. */
const UNSTABLE_LABEL =
  /hostname|topology|zone|region|location|index|version|image|revision|template|hash|[-_./]id$|^beta\.|feature\.node/i;

export interface Match {
  readonly nodes: readonly Node[];
  /** The position of each in the count, where the files give a name or an address that only it has. */
  readonly positions: ReadonlyMap<Node, number>;
  /** False where they were taken only because there is no other pool. */
  readonly isRecognised: boolean;
}

export function matchNodes(
  count: WorkerCount,
  machines: readonly (Machine | undefined)[],
  nodes: readonly Node[],
  isOnlyPool: boolean,
): Match {
  const workers = nodes.filter(({ labels }) => isWorker(labels));
  const positions = new Map<Node, number>();
  const recognised = workers.filter((node) => {
    const byName = machines.flatMap((machine, at) => (machine?.namePattern?.test(node.name) ? at : []));
    const byAddress = machines.flatMap((machine, at) =>
      node.addresses.some((address) => machine?.addresses.includes(address)) ? at : [],
    );
    const [position] = [byName, byAddress].find((found) => found.length === 1) ?? [];
    if (position !== undefined) positions.set(node, position);
    return position !== undefined || byName.length > 0;
  });
  const declared =
    Object.keys(count.nodeLabels).length > 0
      ? workers.filter(({ labels }) => hasAll(labels, count.nodeLabels))
      : [];
  const found = [recognised, declared].find((some) => some.length > 0);
  if (found) return { nodes: found, positions, isRecognised: true };
  if (isOnlyPool && workers.length === count.count - count.countOffset)
    return { nodes: workers, positions, isRecognised: false };

  const stem = (name: string): string => name.toLowerCase().replaceAll("_", "-").replace(/s$/, "");
  const labelled = workers.filter(({ labels }) =>
    Object.entries(labels).some(([key, value]) => rankOf(key) > 0 && stem(value) === stem(count.name)),
  );
  const words = (name: string): string => `-${stem(name).replace(/s?-?\d*(?=[.-]|$)/g, "")}-`;
  const named = workers.filter(({ name }) => words(name).includes(words(count.name)));
  const similar = [labelled, named].find((some) => some.length > 0);
  return { nodes: similar ?? (isOnlyPool ? workers : []), positions, isRecognised: similar !== undefined };
}

/** Empty where the pool is every worker and no label says more. Undefined where no label tells it apart. */
export function selectorFor(
  pool: readonly Node[],
  nodes: readonly Node[],
  isOnlyPool: boolean,
): Labels | undefined {
  const members = new Set(pool);
  const others = nodes.filter((node) => !members.has(node));
  const shared = Object.entries(pool[0]?.labels ?? {})
    .filter(([key, value]) => !UNSTABLE_LABEL.test(key) && pool.every(({ labels }) => labels[key] === value))
    .filter(([key, value]) => !others.some(({ labels }) => labels[key] === value))
    .sort(([a], [b]) => rankOf(b) - rankOf(a));
  const [best] = shared;
  const isEveryWorker = isOnlyPool && !others.some(({ labels }) => isWorker(labels));
  if (isEveryWorker && (!best || rankOf(best[0]) < 2)) return {};
  return best && Object.fromEntries([best]);
}

/** A kubelet may not give itself a `node-role` label, so a new node may well lack it. */
function rankOf(key: string): number {
  if (POOL_LABEL.test(key)) return 3;
  if (/(^|\.)kubernetes\.io\//.test(key)) return key.startsWith("node-role.") ? 1 : 0;
  return ROLE_LABEL.test(key) ? 2 : 1;
}

export function hasAll(labels: Labels, selector: Labels): boolean {
  return Object.entries(selector).every(([key, value]) => labels[key] === value);
}
