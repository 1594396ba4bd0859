import { sum } from "../../model/collections.js";
import type { Problem } from "./problem.js";

/** Estimates, in the unit of the prices, by which partial packings are compared. */
export interface Worth {
  /** For each kind of node: its price, or what its room would cost to buy. */
  readonly ofNode: readonly number[];
  /** For each kind of pod: its share of the node on which that share is worth least. */
  readonly ofPod: readonly number[];
}

export function estimateWorth({ podKinds, nodeKinds }: Problem): Worth {
  const demand = totalRequests({ podKinds }, (kind) => podKinds[kind]?.pods.length ?? 0);
  const capacity = demand.map((_, resource) => sum(nodeKinds, ({ room }) => room[resource] ?? 0));
  // A resource counts by how scarce it is, so the limit on pods rarely does.
  const sizeOf = (amounts: readonly number[]): number =>
    sum(capacity.entries(), ([resource, total]) =>
      total > 0 ? ((amounts[resource] ?? 0) * (demand[resource] ?? 0)) / total ** 2 : 0,
    );
  const rates = nodeKinds.filter(({ price }) => price > 0).map(({ price, room }) => price / sizeOf(room));
  const rate = rates.length > 0 ? Math.min(...rates) : 1;
  const ofNode = nodeKinds.map(({ price, room }) => price || rate * sizeOf(room));
  const ofPod = podKinds.map(({ requests }, kind) =>
    Math.min(
      ...nodeKinds.map(({ room, admits }, index) =>
        admits[kind] ? (ofNode[index] ?? 0) * shareOf(requests, room) : Infinity,
      ),
    ),
  );
  return { ofNode, ofPod };
}

export function totalRequests(
  { podKinds }: Pick<Problem, "podKinds">,
  countOf: (kind: number) => number,
): number[] {
  return (podKinds[0]?.requests ?? []).map((_, resource) =>
    podKinds.reduce((total, { requests }, kind) => total + countOf(kind) * (requests[resource] ?? 0), 0),
  );
}

/** Between the pod's largest share of the room and what it takes up among its own kind alone. */
function shareOf(requests: readonly number[], room: readonly number[]): number {
  const share = Math.max(...requests.map((wanted, resource) => wanted && wanted / (room[resource] ?? 0)));
  return 0.75 * share + 0.25 / Math.max(1, Math.floor(1 / share));
}
