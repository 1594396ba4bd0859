import type { Decision } from "../report/result.js";
import type { RepositoryState } from "../repository/read/state.js";

/**
 * Remembers the orders that were seen delivered. Git and the cluster cannot tell "came and was lost" from
 * "never came", so after a restart such a pool stalls, which is the safe side.
 */
export class Deliveries {
  /** The commit of each pool's last delivered order. */
  private readonly shas = new Map<string, string | undefined>();

  annotate(repository: RepositoryState): RepositoryState {
    const pools = repository.pools.map((pool) => ({
      ...pool,
      wasDelivered: pool.changes.length > 0 && this.shas.get(pool.spec.name) === pool.changes.at(-1)?.sha,
    }));
    return { ...repository, pools };
  }

  note({ plan, repository }: Decision): void {
    for (const [index, { name, order }] of plan.pools.entries()) {
      // Until its pipeline ends, one that is ahead of it in the queue can still destroy the nodes.
      if (order?.pipeline?.state === "running") this.shas.delete(name);
      else if (order?.state === "delivered" && order.outstanding === 0)
        this.shas.set(name, repository.pools[index]?.changes.at(-1)?.sha);
    }
  }
}
