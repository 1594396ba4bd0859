import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { NodeGroup } from "../simulation/node-group.js";
import { describeFailure } from "../scheduler/filters/failure.js";
import type { Filter } from "../scheduler/filters/filter.js";
import type { Simulation } from "../simulation/simulation.js";
import type { Verdict } from "../model/verdict.js";

export function explainPlacement({ stage, name, pool = "" }: NodeInfo): Verdict {
  switch (stage) {
    case "new":
      return { kind: "new-node", pool, reason: `needs a new node of pool ${pool}` };
    case "on-order":
      return { kind: "node-on-order", pool, reason: `fits a node of pool ${pool} that is on order` };
    case "booting":
      return { kind: "node-booting", pool, node: name, reason: `fits node ${name}, which is still starting` };
    case "returning":
      return {
        kind: "node-returning",
        pool,
        node: name,
        reason: `fits node ${name}, which is expected back`,
      };
    default:
      return {
        kind: "fits-existing",
        pool: pool || undefined,
        node: name,
        reason: `fits the room that is free, or about to be, on node ${name}`,
      };
  }
}

/** Asks every pool why it will not serve the pod. A pool that could, were it free to grow, gives the verdict. */
export function explainRefusal(filter: Filter, simulation: Simulation): Verdict {
  const refusals = simulation.groups.map((group) => refusalOf(group, filter, simulation));
  const blocked = refusals.filter(({ kind }) => kind !== "fits-no-node");
  const [first] = blocked;
  if (first)
    return {
      ...first,
      reason: `needs a new node, but ${[...new Set(blocked.map(({ reason }) => reason))].join(", and ")}`,
    };
  const named = refusals.map(({ reason, pool = "" }) =>
    refusals.length > 1 ? `${reason} (pool ${pool})` : reason,
  );
  return { kind: "fits-no-node", reason: named.join("; ") };
}

function refusalOf(group: NodeGroup, filter: Filter, { cluster }: Simulation): Verdict {
  const rollback = cluster.checkpoint();
  const nodeInfos = Array.from({ length: group.unitsPerRound }, () => group.grow()).flat();
  const failures = nodeInfos.map(filter);
  rollback();
  const pool = group.name;
  const [failure] = failures;
  if (failure && failures.every((each) => each !== undefined))
    return {
      kind: "fits-no-node",
      pool,
      reason: describeFailure(failure, group.overhead),
    };
  const outOfReach = {
    kind: "at-maximum",
    reason: `pool ${pool} cannot grow as far as the zone that it needs`,
  } as const;
  return { ...(group.obstacle() ?? outOfReach), pool };
}
