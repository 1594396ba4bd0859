import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";
import type { Simulation } from "../simulation/simulation.js";
import type { Work } from "../model/work.js";
import { unitsOn, type Estimator, type Units } from "./estimator.js";
import { couldTake, type PodGroup } from "./pod-groups.js";
import { chooseOption, scoreExpansion, type Choice, type ExpansionOption } from "./expanders.js";
import { firstFit, type NodeSource } from "./first-fit.js";

// A new zone can change the skew for pods that were placed already, which takes another pass.
const MOST_PASSES = 4;

/** An order in the making, and the rounds of choosing that led to it. */
export interface Draft {
  readonly units: Units;
  readonly choices: readonly (readonly Choice[])[];
}

/**
 * Grows the order until packing it afresh, as the next check will, leaves nothing to order for.
 * It leaves that packing in the simulation.
 */
export function* settle(estimator: Estimator, draft: Draft): Work<Draft> {
  const { simulation } = estimator;
  let { units, choices } = draft;
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const rounds = yield* growFor(simulation, yield* estimator.pack(units), estimator.groupSets);
    units = unitsOn(simulation);
    if (rounds.length === 0) break;
    choices = [...choices, ...rounds];
  }
  return { units, choices };
}

/** Adds nodes for the pods, from the best pool first, until no pool can help. Returns each round's choices. */
export function* growFor(
  simulation: Simulation,
  podGroups: readonly PodGroup[],
  groupSets: readonly NodeGroup[][],
): Work<Choice[][]> {
  const rounds: Choice[][] = [];
  for (let left = podGroups; left.length > 0;) {
    const options: ExpansionOption[] = [];
    const absent: Choice[] = [];
    for (const groupSet of groupSets) {
      const option = yield* tryGroupSet(simulation, groupSet, left);
      if (option) options.push(option);
      // Said once, not in every round.
      else if (rounds.length === 0) absent.push(absenceOf(groupSet));
    }
    const chosen = chooseOption(options);
    if (!chosen) break;
    rounds.push([...chosen.choices, ...absent]);
    left = yield* firstFit(simulation, left, [], nodeSourceFor(simulation, chosen.winner.groupSet));
  }
  return rounds;
}

function absenceOf(groupSet: readonly NodeGroup[]): Choice {
  const obstacles = groupSet.flatMap((group) => group.obstacle()?.reason ?? []);
  const reason =
    obstacles.length === groupSet.length
      ? obstacles.join(", and ")
      : "none of the pods that are left fits its new node";
  return { pools: groupSet.map(({ name }) => name), won: false, reason };
}

function* tryGroupSet(
  simulation: Simulation,
  groupSet: readonly NodeGroup[],
  podGroups: readonly PodGroup[],
): Work<ExpansionOption | undefined> {
  if (groupSet.every((group) => group.obstacle())) return undefined;
  const rollback = simulation.cluster.checkpoint();
  const open = nodeSourceFor(simulation, groupSet);
  const nodeInfos: NodeInfo[] = [];
  // The others would only be tried against every new node.
  const promising = podGroups.filter(
    ({ pods: [pod], candidates }) =>
      candidates.length > 0 || (pod && groupSet.some((group) => couldTake(group, simulation.filterFor(pod)))),
  );
  yield* firstFit(simulation, promising, [], (filter) => {
    const opened = open(filter);
    nodeInfos.push(...opened);
    return opened;
  });
  const pods = promising.flatMap((podGroup) => podGroup.pods.filter((pod) => simulation.cluster.nodeOf(pod)));
  const option =
    nodeInfos.length > 0
      ? scoreExpansion({ groupSet, nodeInfos, pods }, simulation.policy.expanders)
      : undefined;
  rollback();
  return option;
}

/** Takes each node from the smallest pool that suits the pod, which keeps similar pools level. */
function nodeSourceFor({ cluster }: Simulation, groupSet: readonly NodeGroup[]): NodeSource {
  return (filter) => {
    const smallestFirst =
      groupSet.length > 1 ? groupSet.toSorted((a, b) => a.nodeCount - b.nodeCount) : groupSet;
    for (const group of smallestFirst) {
      if (!couldTake(group, filter)) continue;
      const rollback = cluster.checkpoint();
      const opened: NodeInfo[] = [];
      // A pod that needs the third zone in turn costs the two nodes before it as well.
      for (let step = 0; step < group.unitsPerRound && !group.obstacle(); step++) {
        opened.push(...group.grow());
        if (opened.some((nodeInfo) => !filter(nodeInfo))) return opened;
      }
      rollback();
    }
    return [];
  };
}
