import type { Pod } from "../model/cluster.js";
import { compareText, hashText } from "../model/collections.js";
import type { NodeInfo } from "./cluster/node-info.js";

// The scheduler's queue can only be inferred, and pods often stand a few places from where they seem to.
const MOST_PLACES_OFF = 4;

/** One way in which an order may meet the pending pods. It is drawn from its seed, so every check draws alike. */
export interface Scenario {
  readonly seed: number;
  readonly joining: "together" | "one-by-one";
  readonly queue: readonly Pod[];
}

/** The first two have the queue as it seems to be. */
export function drawScenarios(pods: readonly Pod[], count: number): Scenario[] {
  const queue = inQueueOrder(pods);
  return Array.from({ length: count }, (_, seed) => ({
    seed,
    joining: seed % 2 === 0 ? "together" : "one-by-one",
    queue: seed < 2 ? queue : perturbed(queue, seed),
  }));
}

/** Terraform creates machines side by side, so they join in no particular order. A node keeps its draw as the order grows. */
export function inJoiningOrder(nodeInfos: readonly NodeInfo[], { seed }: Scenario): NodeInfo[] {
  return nodeInfos
    .map((nodeInfo) => ({ nodeInfo, place: draw(seed, hashText(nodeInfo.name)) }))
    .sort((a, b) => a.place - b.place)
    .map(({ nodeInfo }) => nodeInfo);
}

function inQueueOrder(pods: readonly Pod[]): Pod[] {
  return pods.toSorted(
    (a, b) =>
      b.shape.priority - a.shape.priority ||
      a.createdAt - b.createdAt ||
      a.sequence - b.sequence ||
      compareText(a.name, b.name),
  );
}

function perturbed(queue: readonly Pod[], seed: number): Pod[] {
  return queue
    .map((pod, index) => ({ pod, place: index + draw(seed, index) * MOST_PLACES_OFF }))
    .sort((a, b) => b.pod.shape.priority - a.pod.shape.priority || a.place - b.place)
    .map(({ pod }) => pod);
}

/** A number from 0 up to 1 that looks random, by MurmurHash3's finalizer. */
function draw(seed: number, key: number): number {
  let hash = key ^ Math.imul(seed + 1, 0x9e3779b9);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}
