import type { Host } from "../board/host.js";
import type { Supply } from "../pools/supply.js";
import type { Scene } from "../scene.js";
import type { Work } from "../work.js";
import type { Batch } from "./batches.js";
import { firstFit } from "./first-fit.js";

/** By how much each pool's count goes up. */
export type Units = ReadonlyMap<Supply, number>;

export function unitsOn({ supplies }: Scene): Map<Supply, number> {
  return new Map(supplies.map((supply) => [supply, supply.units]));
}

/** Lays out the nodes to come for one size of order after another, each time from the same start. */
export class Layout {
  private readonly reset: () => void;

  constructor(
    readonly scene: Scene,
    /** The pods that Ready nodes do not take. */
    readonly batches: readonly Batch[],
  ) {
    this.reset = scene.board.checkpoint();
  }

  /**
   * Returns the empty hosts in the very order that the next check will see them in, once they are all on order.
   * So what fits now fits then, and is not ordered for again.
   */
  arrange(units: Units): Host[] {
    const { board, supplies, booting } = this.scene;
    this.reset();
    for (const supply of supplies) {
      for (const host of supply.onOrder) board.addHost(host);
      supply.growTo(units.get(supply) ?? 0);
    }
    const ranked = supplies.flatMap(({ onOrder, added }) =>
      [...onOrder, ...added].map((host, rank) => ({ host, rank })),
    );
    return [...booting, ...ranked.sort((a, b) => a.rank - b.rank).map(({ host }) => host)];
  }

  /** Packs the pods tightly onto an order of this size, and returns those left over. */
  *pack(units: Units): Work<Batch[]> {
    const empty = this.arrange(units);
    // An empty host is taken only when none in use will do, so that one pool's slack can spare another's node.
    const left = yield* firstFit(this.scene, this.batches, [], (check) => {
      const index = empty.findIndex((host) => !check(host));
      return index < 0 ? [] : empty.splice(index, 1);
    });
    return left.map(({ pods, candidates }) => ({ pods, candidates: [...candidates, ...empty] }));
  }
}
