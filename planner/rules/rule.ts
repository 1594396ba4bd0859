import type { Board } from "../board/board.js";
import type { Host } from "../board/host.js";
import type { Pod } from "../cluster.js";
import type { Misfit } from "./misfit.js";

/** Asks whether the pod may go on a host as the board now stands. It changes nothing. */
export type Check = (host: Host) => Misfit | undefined;

/** Prepares one of the scheduler's filters for a pod. Undefined when it has nothing to say about this pod. */
export type Rule = (pod: Pod, board: Board) => Check | undefined;

export function firstMisfit(checks: readonly Check[]): Check {
  return (host) => {
    for (const check of checks) {
      const misfit = check(host);
      if (misfit) return misfit;
    }
    return undefined;
  };
}
