// Pods and nodes reduced to numbers, so that a search can try thousands of packings in a few milliseconds.
import type { Pod } from "../../model/cluster.js";
import { groupBy, remember } from "../../model/collections.js";
import type { NodeInfo } from "../../scheduler/cluster/node-info.js";
import type { Filter } from "../../scheduler/filters/filter.js";
import type { Simulation } from "../../simulation/simulation.js";

/** Nodes that a search may use. */
export interface Offer {
  /** What such a node may turn out to be: one node, or a pool's new node in each zone. */
  readonly nodeInfos: readonly NodeInfo[];
  readonly count: number;
  /** Zero for a node that comes anyway. */
  readonly price: number;
}

/** Pods that the search need not tell apart. */
export interface PodKind {
  readonly pods: readonly Pod[];
  /** For each resource of the problem. */
  readonly requests: readonly number[];
  /** The kinds that it cannot share a node with, which may include its own. */
  readonly conflicts: readonly number[];
}

/** Offers that the search need not tell apart. */
export interface NodeKind {
  readonly offers: readonly Offer[];
  readonly count: number;
  readonly price: number;
  readonly room: readonly number[];
  /** For each kind of pod, whether it may run here. */
  readonly admits: readonly boolean[];
}

/** It leaves out spread, affinity and attach limits, so a solution must still pass the filters. */
export interface Problem {
  readonly podKinds: readonly PodKind[];
  readonly nodeKinds: readonly NodeKind[];
}

/** With more, a search within its budget does no better than first fit. */
export const MOST_SEARCHED_PODS = 300;

export function toProblem(
  simulation: Simulation,
  pods: readonly Pod[],
  offers: readonly Offer[],
  mayUse: (pod: Pod, nodeInfo: NodeInfo) => boolean = () => true,
): Problem {
  const resources = [...new Set(["pods", ...pods.flatMap(({ shape }) => Object.keys(shape.requests))])];
  const openTo = new Map<Filter, Set<NodeInfo>>();
  const nodeInfos = offers.flatMap((offer) => offer.nodeInfos);
  const homeIn = (offer: Offer, pod: Pod): NodeInfo | undefined => {
    const filter = simulation.filterFor(pod);
    const open = remember(openTo, filter, () => new Set(nodeInfos.filter((each) => mayPass(filter, each))));
    return offer.nodeInfos.find((nodeInfo) => open.has(nodeInfo) && mayUse(pod, nodeInfo));
  };

  const alike = [...groupBy(pods, ({ shape }) => shape).values()].flatMap((replicas) => [
    ...groupBy(replicas, (pod) => offers.map((offer) => (homeIn(offer, pod) ? 1 : 0)).join("")).values(),
  ]);
  const samples = alike.flatMap((replicas) => replicas.slice(0, 1));
  const podKinds = samples.map((pod, index) => ({
    pods: alike[index] ?? [],
    requests: resources.map((name) => (name === "pods" ? 1 : (pod.shape.requests[name] ?? 0))),
    conflicts: conflictsOf(simulation, pod, samples, offers, homeIn),
  }));

  const described = offers.map((offer) => ({
    offer,
    room: resources.map((name) => Math.max(0, Math.min(...offer.nodeInfos.map((each) => each.free(name))))),
    admits: samples.map((pod) => homeIn(offer, pod) !== undefined),
  }));
  const kinds = groupBy(described, ({ offer, room, admits }) => [offer.price, room, admits].join());
  const nodeKinds = [...kinds.values()].flatMap((same) =>
    same.slice(0, 1).map(({ offer, room, admits }) => ({
      offers: same.map((each) => each.offer),
      count: same.reduce((total, each) => total + each.offer.count, 0),
      price: offer.price,
      room,
      admits,
    })),
  );
  return { podKinds, nodeKinds: nodeKinds.filter(({ admits }) => admits.includes(true)) };
}

/** Spread and affinity may let the pod in once other pods are placed. */
function mayPass(filter: Filter, nodeInfo: NodeInfo): boolean {
  const kind = filter(nodeInfo)?.kind;
  return kind === undefined || kind === "spread" || kind === "affinity";
}

/** Asks the filters themselves, by putting the pod on a node that suits both. */
function conflictsOf(
  { cluster, filterFor }: Simulation,
  pod: Pod,
  others: readonly Pod[],
  offers: readonly Offer[],
  homeIn: (offer: Offer, pod: Pod) => NodeInfo | undefined,
): number[] {
  return others.flatMap((other, index) => {
    if (!keepsOthersAway(pod) && !keepsOthersAway(other)) return [];
    const isKeptAway = offers.some((offer) => {
      const home = homeIn(offer, other) && homeIn(offer, pod);
      if (!home) return false;
      const rollback = cluster.checkpoint();
      cluster.place(pod, home);
      const kind = filterFor(other)(home)?.kind;
      rollback();
      return kind === "host-port" || kind === "anti-affinity" || kind === "existing-anti-affinity";
    });
    return isKeptAway ? [index] : [];
  });
}

function keepsOthersAway({ shape }: Pod): boolean {
  return shape.hostPorts.length > 0 || shape.podAntiAffinity.length > 0;
}
