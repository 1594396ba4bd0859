// Judges the drains by what the API server saw, with no help from the operator.
import { isReady } from "./objects.js";

const markOf = ({ metadata }) => JSON.parse(metadata.annotations?.["terrascaler.io/scale-down"] ?? "{}");
const versionOf = ({ object }) => Number(object.metadata.resourceVersion);

/** `events` are those of the nodes and pods, which one etcd has numbered in order. Only the operator deletes pods. */
export function judge(events, sizes: Map<string, number>) {
  const drains = new Map<number, { cordoned: number; removed: number }>();
  const drainOf = new Map();
  const pods = new Map();
  const madeDuring = new Map();
  const evicted = new Set();
  const harm = new Set<string>();

  function onNode(type, node) {
    const { name } = node.metadata;
    const { phase, since } = markOf(node);
    if (type === "DELETED") drainOf.get(name).removed++;
    if (type === "DELETED" || !node.spec.unschedulable) drainOf.delete(name);
    else if (phase === "draining" && !drainOf.has(name)) {
      if (!drains.has(since)) drains.set(since, { cordoned: 0, removed: 0 });
      drains.get(since).cordoned++;
      drainOf.set(name, drains.get(since));
    }
  }

  function onPod(type, pod) {
    const { uid, name, labels, deletionTimestamp } = pod.metadata;
    if (!pods.has(uid)) madeDuring.set(uid, new Set(drainOf.values()));
    pods.set(uid, { app: labels.app, isReady: type !== "DELETED" && isReady(pod) });
    if ((!deletionTimestamp && type !== "DELETED") || pod.status.phase === "Succeeded") return;
    evicted.add(uid);
    if (madeDuring.get(uid).has(drainOf.get(pod.spec.nodeName)))
      harm.add(`${name} was evicted twice by one drain`);
    const serves = [...pods.values()].some((other) => other.app === labels.app && other.isReady);
    if (!serves && sizes.get(labels.app) > 1) harm.add(`${labels.app} had no ready replica`);
  }

  for (const { type, object } of events.toSorted((a, b) => versionOf(a) - versionOf(b)))
    (object.kind === "Node" ? onNode : onPod)(type, object);
  return {
    drains: [...drains.values()],
    evictions: evicted.size,
    harm: [...harm],
  };
}
