import type { Host } from "./board/host.js";
import type { Supply } from "./pools/supply.js";
import { describeMisfit } from "./rules/misfit.js";
import type { Check } from "./rules/rule.js";
import type { Scene } from "./scene.js";
import type { Verdict } from "./verdict.js";

export function explainSeat({ stage, name, pool = "" }: Host): Verdict {
  switch (stage) {
    case "new":
      return { kind: "new-node", pool, reason: `needs a new node of pool ${pool}` };
    case "on-order":
      return { kind: "node-on-order", pool, reason: `fits a node of pool ${pool} that is on order` };
    case "booting":
      return { kind: "node-booting", pool, node: name, reason: `fits node ${name}, which is still starting` };
    default:
      return {
        kind: "fits-existing",
        pool,
        node: name,
        reason: `fits the room that is free, or about to be, on node ${name}`,
      };
  }
}

/** Asks every pool why it will not serve the pod. A pool that could, were it free to grow, gives the verdict. */
export function explainRefusal(check: Check, scene: Scene): Verdict {
  const refusals = scene.supplies.map((supply) => refusalOf(supply, check, scene));
  const blocked = refusals.filter(({ kind }) => kind !== "fits-no-node");
  const [first] = blocked;
  if (first)
    return {
      ...first,
      reason: `needs a new node, but ${blocked.map(({ reason }) => reason).join(", and ")}`,
    };
  const named = refusals.map(({ reason, pool = "" }) =>
    refusals.length > 1 ? `${reason} (pool ${pool})` : reason,
  );
  return { kind: "fits-no-node", reason: named.join("; ") };
}

function refusalOf(supply: Supply, check: Check, { board }: Scene): Verdict {
  const rollback = board.checkpoint();
  const hosts = Array.from({ length: supply.unitsPerRound }, () => supply.grow()).flat();
  const misfits = hosts.map(check);
  rollback();
  const pool = supply.name;
  const [misfit] = misfits;
  if (misfit && misfits.every((each) => each !== undefined))
    return { kind: "fits-no-node", pool, reason: describeMisfit(misfit, supply.samples[0].pods.length > 0) };
  const outOfReach = {
    kind: "at-maximum",
    reason: `pool ${pool} cannot grow as far as the zone that it needs`,
  } as const;
  return { ...(supply.obstacle() ?? outOfReach), pool };
}
