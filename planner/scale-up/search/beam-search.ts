import { sum } from "../../model/collections.js";
import type { Work } from "../../model/work.js";
import { Budget } from "./budget.js";
import { fillingsOf, type Filling } from "./fillings.js";
import type { NodeKind, Problem } from "./problem.js";
import { estimateWorth, totalRequests, type Worth } from "./worth.js";

const WIDENING = 4;
const TRIES_PER_FILLING_KEPT = 16;
// What making and storing a partial packing costs, against one step of filling a node.
const STEPS_PER_PARTIAL = 8;
export const PRICE_TOLERANCE = 1e-9;

export interface FilledNode {
  readonly kind: NodeKind;
  readonly filling: Filling;
}

interface PartialPacking {
  readonly podsLeft: readonly number[];
  readonly nodesLeft: readonly number[];
  readonly price: number;
  /** What its nodes are worth beyond the pods on them. Less is better. */
  readonly waste: number;
  readonly last?: { readonly node: FilledNode; readonly before: PartialPacking };
}

/**
 * Packings of all the pods that cost less than `priceToBeat`, cheapest first.
 * The search is run again with a wider beam until it has missed nothing or has used its steps.
 */
export function* searchPackings(problem: Problem, priceToBeat: number, steps: number): Work<FilledNode[][]> {
  const search = new BeamSearch(problem, priceToBeat, new Budget(steps));
  let width = 1;
  while (yield* search.run(width)) width *= WIDENING;
  return search.found;
}

/** Fills one node after another. Of the partial packings that leave equally many pods, only the best go on. */
class BeamSearch {
  readonly found: FilledNode[][] = [];
  private readonly worth: Worth;
  private hasSkipped = false;

  constructor(
    private readonly problem: Problem,
    private priceToBeat: number,
    private readonly budget: Budget,
  ) {
    this.worth = estimateWorth(problem);
  }

  /** Returns whether a wider run could do better. */
  *run(width: number): Work<boolean> {
    const podsLeft = this.problem.podKinds.map(({ pods }) => pods.length);
    const start = {
      podsLeft,
      nodesLeft: this.problem.nodeKinds.map(({ count }) => count),
      price: 0,
      waste: 0,
    };
    const byPodsLeft: Map<string, PartialPacking>[] = [];
    byPodsLeft[sum(podsLeft, Number)] = new Map([["", start]]);
    this.hasSkipped = false;
    while (byPodsLeft.length > 1) {
      const rivals = [...(byPodsLeft.pop()?.values() ?? [])].sort((a, b) => a.waste - b.waste);
      let kept = 0;
      for (const partial of rivals) {
        if (this.budget.isSpent) return false;
        if (!this.isPromising(partial)) continue;
        if (kept++ === width) {
          this.hasSkipped = true;
          break;
        }
        for (const next of this.withOneMoreNode(partial, width)) this.store(next, byPodsLeft);
        yield;
      }
    }
    return this.hasSkipped;
  }

  private store(partial: PartialPacking, byPodsLeft: Map<string, PartialPacking>[]): void {
    this.budget.spend(STEPS_PER_PARTIAL);
    if (partial.price >= this.priceToBeat - PRICE_TOLERANCE) return;
    const left = sum(partial.podsLeft, Number);
    if (left === 0) {
      this.priceToBeat = partial.price;
      this.found.unshift(nodesOf(partial));
      return;
    }
    // Nodes that cannot run out need not tell two packings apart.
    const key = String.fromCharCode(
      ...partial.podsLeft,
      ...partial.nodesLeft.map((count) => Math.min(count, left)),
    );
    const rivals = (byPodsLeft[left] ??= new Map<string, PartialPacking>());
    if (partial.price < (rivals.get(key)?.price ?? Infinity)) rivals.set(key, partial);
  }

  private withOneMoreNode(before: PartialPacking, width: number): PartialPacking[] {
    const { podKinds, nodeKinds } = this.problem;
    const { ofNode, ofPod } = this.worth;
    const mostKept = width + 1;
    return nodeKinds.flatMap((kind, index) => {
      if (before.nodesLeft[index] === 0) return [];
      const tries = mostKept * TRIES_PER_FILLING_KEPT;
      const { fillings, isComplete } = fillingsOf(kind, podKinds, before.podsLeft, tries, this.budget);
      if (!isComplete || fillings.length > mostKept) this.hasSkipped = true;
      const nodesLeft = before.nodesLeft.map((count, each) => count - Number(each === index));
      return fillings
        .map((filling) => ({
          filling,
          waste: filling.reduce((waste, count, pod) => waste - count * (ofPod[pod] ?? 0), ofNode[index] ?? 0),
        }))
        .sort((a, b) => a.waste - b.waste)
        .slice(0, mostKept)
        .map(({ filling, waste }) => ({
          podsLeft: before.podsLeft.map((count, pod) => count - (filling[pod] ?? 0)),
          nodesLeft,
          price: before.price + kind.price,
          waste: before.waste + waste,
          last: { node: { kind, filling }, before },
        }));
    });
  }

  /** False when even perfect use of one resource, bought at its lowest rate, would cost too much. */
  private isPromising({ podsLeft, nodesLeft, price }: PartialPacking): boolean {
    this.budget.spend(STEPS_PER_PARTIAL);
    const wanted = totalRequests(this.problem, (kind) => podsLeft[kind] ?? 0);
    return wanted.every((amount, resource) => {
      let toBuy = amount;
      let rate = Infinity;
      this.problem.nodeKinds.forEach((kind, index) => {
        const [room = 0, count = 0] = [kind.room[resource], nodesLeft[index]];
        if (kind.price === 0) toBuy -= count * room;
        else if (count > 0) rate = Math.min(rate, kind.price / room);
      });
      return price + (toBuy > 0 ? toBuy * rate : 0) < this.priceToBeat - PRICE_TOLERANCE;
    });
  }
}

function nodesOf(partial: PartialPacking): FilledNode[] {
  const nodes: FilledNode[] = [];
  for (let { last } = partial; last; { last } = last.before) nodes.unshift(last.node);
  return nodes;
}
