import type { Host } from "../board/host.js";
import type { Pod } from "../cluster.js";
import { hashText, sum } from "../collections.js";
import type { Expander } from "../policy.js";
import { isDevice } from "../pools/members.js";
import type { Supply } from "../pools/supply.js";
import { percent, plural } from "../words.js";

/** What buying from one pool, or from similar ones together, would do. It is read off the board. */
export interface Trial {
  readonly family: readonly Supply[];
  readonly hosts: readonly Host[];
  readonly pods: readonly Pod[];
}

/** Lower is better. */
interface Score {
  readonly expander: Expander;
  readonly cost: number;
  readonly text: string;
}

export interface Offer {
  readonly family: readonly Supply[];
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

const SCORERS: Record<Expander, (trial: Trial) => Omit<Score, "expander">> = {
  "least-waste": ({ hosts }) => {
    const devices = Object.keys(hosts[0]?.allocatable ?? {}).filter(
      (name) => isDevice(name) && hosts[0]?.allocatable[name],
    );
    const idle = (name: string): number =>
      sum(hosts, (host) => host.free(name)) / sum(hosts, (host) => host.allocatable[name] ?? 0);
    const names = ["cpu", "memory", ...devices];
    return {
      cost: sum(names, idle),
      text: `leaves ${names.map((name) => `${percent(idle(name))} of ${name}`).join(", ")} idle`,
    };
  },
  "most-pods": ({ pods }) => ({ cost: -pods.length, text: `serves ${plural(pods.length, "pod")}` }),
  "least-nodes": ({ hosts }) => ({ cost: hosts.length, text: `needs ${plural(hosts.length, "node")}` }),
  priority: ({ family }) => {
    const priority = family[0]?.pool.spec.priority ?? 0;
    return { cost: -priority, text: `has priority ${priority}` };
  },
  // Per amount served, or a pool would win by serving almost nothing.
  price: ({ family, hosts, pods }) => {
    const price = hosts.length * (family[0]?.pool.spec.pricePerHour ?? Infinity);
    const served = sum(
      pods,
      ({ shape: { requests } }) => (requests.cpu ?? 1) / 1000 + (requests.memory ?? 0) / BYTES_PER_CORE,
    );
    return {
      cost: price / served,
      text: `costs ${Number(price.toFixed(4))} an hour for ${plural(pods.length, "pod")}`,
    };
  },
  // Drawn from the waiting pods, so that a repeated check or another replica draws the same.
  random: ({ family, pods }) => {
    const draw = hashText(`${family[0]?.name ?? ""} ${pods[0]?.uid ?? ""}`) % 1000;
    return { cost: draw, text: `drew ${draw}` };
  },
};

export function scoreTrial(trial: Trial, expanders: readonly Expander[]): Offer {
  const scores = expanders.map((expander) => ({ expander, ...SCORERS[expander](trial) }));
  return { family: trial.family, nodes: trial.hosts.length, pods: trial.pods.length, scores };
}

/** Each expander breaks the ties of the one before, and the order of the pools breaks the last. */
export function chooseOffer(offers: readonly Offer[]): { winner: Offer; choices: Choice[] } | undefined {
  const [winner, runnerUp] = offers.toSorted((a, b) => {
    const decider = firstDifference(a, b);
    return decider ? decider.own.cost - decider.other.cost : 0;
  });
  if (!winner) return undefined;
  const choices = offers.map((offer) => {
    const won = offer === winner;
    const rival = won ? runnerUp : winner;
    const verdict = rival ? compareWith(offer, rival, won) : "no other pool can take them";
    const reason = `${plural(offer.nodes, "node")} for ${plural(offer.pods, "pod")}; ${verdict}`;
    return { pools: offer.family.map(({ name }) => name), won, reason };
  });
  return { winner, choices };
}

function compareWith(offer: Offer, rival: Offer, won: boolean): string {
  const rivalName = rival.family.map(({ name }) => name).join(" + ");
  const decider = firstDifference(offer, rival);
  if (!decider) return `ties with ${rivalName}, and is listed ${won ? "before" : "after"} it`;
  return `by ${decider.own.expander}, it ${decider.own.text} while ${rivalName} ${decider.other.text}`;
}

function firstDifference(a: Offer, b: Offer): { own: Score; other: Score } | undefined {
  for (const [index, own] of a.scores.entries()) {
    const other = b.scores[index];
    // Rounding noise must not pre-empt the next expander.
    if (other && Math.abs(own.cost - other.cost) > 1e-9) return { own, other };
  }
  return undefined;
}
