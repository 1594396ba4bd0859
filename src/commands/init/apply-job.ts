import { applyJobsInCheckout } from "../../../gitlab/index.js";
import { TargetError } from "../../../hcl/index.js";
import type { LocalCheckout } from "./local-checkout.js";
import { noteOn, type ProposedPool } from "./pools.js";

const MOST_NAMES_SHOWN = 5;

export type ApplyJobFinder = Awaited<ReturnType<typeof applyJobsInCheckout>>;

export function readPipeline(checkout: LocalCheckout): Promise<ApplyJobFinder> {
  return applyJobsInCheckout(checkout.repository?.defaultBranch ?? "main", (path) => {
    try {
      const bytes = checkout.read(path)?.bytes;
      return Promise.resolve(bytes && new TextDecoder().decode(bytes));
    } catch (error) {
      if (error instanceof TargetError) return Promise.resolve(undefined);
      throw error;
    }
  });
}

/** A wrong name would have orders follow another stack's apply, so a person chooses among several. */
export function withApplyJob(pool: ProposedPool, findJobs: ApplyJobFinder): ProposedPool {
  const { count, config, notes } = pool;
  const names = findJobs(count);
  if (names.length <= 1) return { ...pool, config: { ...config, applyJob: names[0] } };
  const shown =
    names.slice(0, MOST_NAMES_SHOWN).join(", ") + (names.length > MOST_NAMES_SHOWN ? " and more" : "");
  const message = `Any of the jobs ${shown} may apply the count of ${config.name}. Set the pool's applyJob to the one that does.`;
  return { ...pool, notes: [...notes, noteOn(count, message)] };
}
