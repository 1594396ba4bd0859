import type { Pod, Resources } from "../model/cluster.js";
import { hashText, sum } from "../model/collections.js";
import type { Expander } from "../model/policy.js";
import { isDevice } from "../model/quantity.js";
import { percent, plural } from "../model/words.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";

/** What buying from one pool, or from similar ones together, would do. It is read from the simulation. */
export interface Expansion {
  readonly groupSet: readonly NodeGroup[];
  readonly nodeInfos: readonly NodeInfo[];
  readonly pods: readonly Pod[];
}

/** Lower is better. */
interface Score {
  readonly expander: Expander;
  readonly cost: number;
  readonly text: string;
}

export interface ExpansionOption {
  readonly groupSet: readonly NodeGroup[];
  readonly nodes: number;
  readonly pods: number;
  readonly scores: readonly Score[];
}

/** One pool's part in one round of choosing. */
export interface Choice {
  readonly pools: readonly string[];
  readonly won: boolean;
  readonly reason: string;
}

// Cloud price lists put a core at about this much memory.
const BYTES_PER_CORE = 8 * 1024 ** 3;

/** CPU and memory as one amount. */
export function coresOf({ cpu = 1, memory = 0 }: Resources): number {
  return cpu / 1000 + memory / BYTES_PER_CORE;
}

const SCORERS: Record<Expander, (expansion: Expansion) => Omit<Score, "expander">> = {
  "least-waste": ({ nodeInfos }) => {
    const devices = Object.keys(nodeInfos[0]?.allocatable ?? {}).filter(
      (name) => isDevice(name) && nodeInfos[0]?.allocatable[name],
    );
    const idle = (name: string): number =>
      sum(nodeInfos, (nodeInfo) => nodeInfo.free(name)) /
      sum(nodeInfos, (nodeInfo) => nodeInfo.allocatable[name] ?? 0);
    const names = ["cpu", "memory", ...devices];
    return {
      cost: sum(names, idle),
      text: `leaves ${names.map((name) => `${percent(idle(name))} of ${name}`).join(", ")} idle`,
    };
  },
  "most-pods": ({ pods }) => ({ cost: -pods.length, text: `serves ${plural(pods.length, "pod")}` }),
  "least-nodes": ({ nodeInfos }) => ({
    cost: nodeInfos.length,
    text: `needs ${plural(nodeInfos.length, "node")}`,
  }),
  priority: ({ groupSet }) => {
    const priority = groupSet[0]?.pool.spec.priority ?? 0;
    return { cost: -priority, text: `has priority ${priority}` };
  },
  // Per amount served, or a pool would win by serving almost nothing.
  price: ({ groupSet, nodeInfos, pods }) => {
    const price = nodeInfos.length * (groupSet[0]?.pool.spec.pricePerHour ?? Infinity);
    const served = sum(pods, ({ shape }) => coresOf(shape.requests));
    return {
      cost: price / served,
      text: `costs ${Number(price.toFixed(4))} an hour for ${plural(pods.length, "pod")}`,
    };
  },
  // Drawn from the waiting pods, so that a repeated check or another replica draws the same.
  random: ({ groupSet, pods }) => {
    const draw = hashText(`${groupSet[0]?.name ?? ""} ${pods[0]?.uid ?? ""}`) % 1000;
    return { cost: draw, text: `drew ${draw}` };
  },
};

export function scoreExpansion(expansion: Expansion, expanders: readonly Expander[]): ExpansionOption {
  const scores = expanders.map((expander) => ({ expander, ...SCORERS[expander](expansion) }));
  return {
    groupSet: expansion.groupSet,
    nodes: expansion.nodeInfos.length,
    pods: expansion.pods.length,
    scores,
  };
}

/** Each expander breaks the ties of the one before, and the order of the pools breaks the last. */
export function chooseOption(
  options: readonly ExpansionOption[],
): { winner: ExpansionOption; choices: Choice[] } | undefined {
  const [winner, runnerUp] = options.toSorted((a, b) => {
    const decider = firstDifference(a, b);
    return decider ? decider.own.cost - decider.other.cost : 0;
  });
  if (!winner) return undefined;
  const choices = options.map((option) => {
    const won = option === winner;
    const rival = won ? runnerUp : winner;
    const verdict = rival ? compareWith(option, rival, won) : "no other pool can take them";
    const reason = `${plural(option.nodes, "node")} for ${plural(option.pods, "pod")}; ${verdict}`;
    return { pools: option.groupSet.map(({ name }) => name), won, reason };
  });
  return { winner, choices };
}

function compareWith(option: ExpansionOption, rival: ExpansionOption, won: boolean): string {
  const rivalName = rival.groupSet.map(({ name }) => name).join(" + ");
  const decider = firstDifference(option, rival);
  if (!decider) return `ties with ${rivalName}, and is listed ${won ? "before" : "after"} it`;
  return `by ${decider.own.expander}, it ${decider.own.text} while ${rivalName} ${decider.other.text}`;
}

function firstDifference(a: ExpansionOption, b: ExpansionOption): { own: Score; other: Score } | undefined {
  for (const [index, own] of a.scores.entries()) {
    const other = b.scores[index];
    // Rounding noise must not pre-empt the next expander.
    if (other && Math.abs(own.cost - other.cost) > 1e-9) return { own, other };
  }
  return undefined;
}
