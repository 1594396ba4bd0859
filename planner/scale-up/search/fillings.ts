import type { Budget } from "./budget.js";
import type { NodeKind, PodKind } from "./problem.js";

/** How many pods of each kind one node gets. */
export type Filling = readonly number[];

/**
 * Ways to fill one node from the pods that are left, fullest in the earlier kinds first.
 * Each holds a pod of the first kind that is left, and has no room for another pod.
 */
export function fillingsOf(
  { room, admits }: NodeKind,
  podKinds: readonly PodKind[],
  left: readonly number[],
  mostTries: number,
  budget: Budget,
): { fillings: Filling[]; isComplete: boolean } {
  const first = left.findIndex((count) => count > 0);
  const free = [...room];
  const taken = left.map(() => 0);
  const fillings: Filling[] = [];
  let tries = 0;

  function roomFor(kind: number): number {
    const podKind = podKinds[kind];
    let most = admits[kind] ? (left[kind] ?? 0) - (taken[kind] ?? 0) : 0;
    if (!podKind || most === 0) return 0;
    for (const other of podKind.conflicts) {
      if (taken[other]) return 0;
      if (other === kind) most = 1;
    }
    const { requests } = podKind;
    for (let resource = 0; resource < requests.length; resource++) {
      const wanted = requests[resource];
      if (wanted) most = Math.min(most, Math.floor((free[resource] ?? 0) / wanted));
    }
    return most;
  }

  function take(kind: number, count: number): void {
    const requests = podKinds[kind]?.requests ?? [];
    taken[kind] = (taken[kind] ?? 0) + count;
    for (let resource = 0; resource < requests.length; resource++)
      free[resource] = (free[resource] ?? 0) - count * (requests[resource] ?? 0);
  }

  function fillFrom(kind: number): void {
    budget.spend(1);
    if (kind === left.length) {
      tries++;
      if (left.every((_, each) => roomFor(each) === 0)) fillings.push([...taken]);
      return;
    }
    const most = roomFor(kind);
    const least = kind === first ? 1 : kind === left.length - 1 ? most : 0;
    for (let count = most; count >= least && tries < mostTries; count--) {
      take(kind, count);
      fillFrom(kind + 1);
      take(kind, -count);
    }
  }

  fillFrom(first);
  return { fillings, isComplete: tries < mostTries };
}
