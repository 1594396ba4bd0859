import type { Host } from "../board/host.js";
import type { Pod, PodShape } from "../cluster.js";
import { addCount, compareText, hashText, remember } from "../collections.js";
import { FULL, isLasting } from "../rules/misfit.js";
import type { Check } from "../rules/rule.js";
import type { Scene } from "../scene.js";
import type { Work } from "../work.js";
import { Walk } from "./first-fit.js";
import { bestHost } from "./scoring.js";

// In a large cluster the scheduler stops looking once it has found this many feasible nodes, or somewhat more.
const SAMPLE_SIZE = 100;
const PODS_PER_STEP = 100;
const QUEUE_VARIANTS = 3;
const MOST_PLACES_OFF = 5;
// Beyond this, further replays would slow the plan down.
const LONGEST_VARIED_QUEUE = 1000;

/** Picks a host for each pod of one shape in turn. */
type Picker = (pod: Pod, check: Check) => Host | undefined;
export type Arrival = (candidates: readonly Host[], hosts: readonly Host[]) => Picker;

/** The scheduler's queue can only be inferred, and pods often stand a few places from where they seem to. */
export function likelyQueues(pods: readonly Pod[]): Pod[][] {
  const queue = inQueueOrder(pods);
  const variants = queue.length > LONGEST_VARIED_QUEUE ? 0 : QUEUE_VARIANTS;
  return [queue, ...Array.from({ length: variants }, (_, variant) => jostled(queue, variant))];
}

function jostled(queue: readonly Pod[], variant: number): Pod[] {
  return queue
    .map((pod, index) => ({
      pod,
      place: index + ((hashText(`${index} ${variant} jostle`) % 100) / 100) * MOST_PLACES_OFF,
    }))
    .sort((a, b) => b.pod.shape.priority - a.pod.shape.priority || a.place - b.place)
    .map(({ pod }) => pod);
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

/** Each node is filled from the queue before the next one joins. */
export const oneByOne: Arrival = (candidates, hosts) => {
  const walk = new Walk(candidates, hosts);
  return (pod, check) => walk.firstThatPasses(pod, check);
};

/** All nodes are there at once, and each pod takes the best of a moving sample of them. */
export const together: Arrival = (candidates, hosts) => {
  const siblings = new Map<Host | string, number>();
  let lap: readonly Host[] | undefined;
  let position = 0;
  // A host that refuses for good is left out of the next lap.
  let nextLap: Host[] = [];
  return (pod, check) => {
    const { cpu = 0, memory = 0 } = pod.shape.requests;
    const feasible: Host[] = [];
    // Shapes start at different places, or they would all crowd the first hosts.
    lap ??= rotated([...candidates, ...hosts], pod.sequence * SAMPLE_SIZE);
    for (
      let left = lap.length - position + nextLap.length;
      left > 0 && feasible.length < SAMPLE_SIZE;
      left--
    ) {
      if (position === lap.length) [lap, nextLap, position] = [nextLap, [], 0];
      const host = lap[position++];
      if (!host) break;
      const misfit = host.isTooFullFor(cpu, memory) ? FULL : check(host);
      if (!misfit) feasible.push(host);
      if (!misfit || !isLasting(misfit)) nextLap.push(host);
    }
    const best = bestHost(pod, feasible, siblings);
    for (const place of [best, best?.zone]) if (place) addCount(siblings, place, 1);
    return best;
  };
};

function rotated(hosts: readonly Host[], places: number): Host[] {
  const start = places % hosts.length;
  return [...hosts.slice(start), ...hosts.slice(0, start)];
}

/** Places the queue as kube-scheduler would, and returns the pods that stay pending. */
export function* replay(
  { board, judge }: Scene,
  queue: readonly Pod[],
  pickerFor: (shape: PodShape) => Picker,
): Work<readonly Pod[]> {
  const pickers = new Map<PodShape, Picker>();
  let pending = queue;
  // The scheduler tries a refused pod again whenever another is bound.
  for (let before = Infinity; pending.length > 0 && pending.length < before;) {
    before = pending.length;
    const refused: Pod[] = [];
    let refusing = new Set<Check>();
    for (const [index, pod] of pending.entries()) {
      const check = judge(pod);
      const pick = remember(pickers, pod.shape, () => pickerFor(pod.shape));
      const host = refusing.has(check) ? undefined : pick(pod, check);
      if (host) {
        board.place(pod, host);
        if (refusing.size > 0) refusing = new Set();
      } else {
        refused.push(pod);
        refusing.add(check);
      }
      if (index % PODS_PER_STEP === 0) yield;
    }
    pending = refused;
  }
  return pending;
}
