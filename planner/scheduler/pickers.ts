// How the scheduler chooses among the nodes that have joined so far. That list grows while a picker is in use.
import type { Pod } from "../model/cluster.js";
import { addCount, hashText } from "../model/collections.js";
import type { NodeInfo } from "./cluster/node-info.js";
import { FULL, isPermanent } from "./filters/failure.js";
import type { Filter } from "./filters/filter.js";
import { NodeCursor } from "./node-cursor.js";
import { bestNode } from "./scoring.js";

/** Picks a node for each pod of one shape in turn. */
export type Picker = (pod: Pod, filter: Filter) => NodeInfo | undefined;

/** Each node is filled from the queue before the next one joins. */
export function firstJoined(candidates: readonly NodeInfo[], joined: readonly NodeInfo[]): Picker {
  const cursor = new NodeCursor(candidates, joined);
  return (pod, filter) => cursor.firstThatPasses(pod, filter);
}

/** Each pod takes the best of a moving sample of the nodes. */
export function bestScoring(
  candidates: readonly NodeInfo[],
  joined: readonly NodeInfo[],
  sampleSize: number,
): Picker {
  const siblings = new Map<NodeInfo | string, number>();
  let round = [...candidates];
  let position = 0;
  let seen = 0;
  // A node that refuses for good is left out of the next round.
  let nextRound: NodeInfo[] = [];
  return (pod, filter) => {
    const { cpu = 0, memory = 0 } = pod.shape.requests;
    const feasible: NodeInfo[] = [];
    if (seen < joined.length) {
      // Shapes start at different places, or they would all crowd the first nodes.
      round = round.concat(rotated(joined.slice(seen), hashText(pod.name)));
      seen = joined.length;
    }
    for (
      let left = round.length - position + nextRound.length;
      left > 0 && feasible.length < sampleSize;
      left--
    ) {
      if (position === round.length) {
        round = nextRound;
        nextRound = [];
        position = 0;
      }
      const nodeInfo = round[position++];
      if (!nodeInfo) break;
      const failure = nodeInfo.isTooFullFor(cpu, memory) ? FULL : filter(nodeInfo);
      if (!failure) feasible.push(nodeInfo);
      if (!failure || !isPermanent(failure)) nextRound.push(nodeInfo);
    }
    const best = bestNode(pod, feasible, siblings);
    if (best) addCount(siblings, best, 1);
    if (best?.zone) addCount(siblings, best.zone, 1);
    return best;
  };
}

function rotated(nodeInfos: readonly NodeInfo[], places: number): NodeInfo[] {
  const start = places % nodeInfos.length;
  return nodeInfos.slice(start).concat(nodeInfos.slice(0, start));
}
