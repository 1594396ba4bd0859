import type { Commit, MergeRequest } from "../../../gitlab/index.js";
import { hashText, type PipelineOutcome } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import type { OrderRecord } from "../../trailers/order.js";
import { isSameInteger, targetOf } from "./target.js";

export const WITHDRAWN_LINE = "Withdrawn by Terrascaler.";
/** How long a person's closing of a request stands. */
export const DECLINED_MS = 3600_000;

/** One of our merge requests. */
export interface Proposal {
  readonly request: MergeRequest;
  readonly records: readonly OrderRecord[];
}

export interface OpenProposal extends Proposal {
  /** Of its branch. Absent just after someone deleted that. */
  readonly head?: Commit;
}

/** A count that was applied from a merge request, and that the target branch does not have yet. */
export interface EarlyApply {
  readonly pool: string;
  /** That of an earlier commit of the request, if the apply ran there. */
  readonly to: number;
  readonly pipeline: PipelineOutcome;
}

export interface Proposals {
  readonly open?: OpenProposal;
  /** Of the open one. */
  readonly applies: readonly EarlyApply[];
  /** Newest first. */
  readonly merged: readonly Proposal[];
  /** The last one that was closed unmerged. */
  readonly closed?: Proposal & { readonly closedAt: number; readonly wasWithdrawn: boolean };
}

export const NO_PROPOSALS: Proposals = { applies: [], merged: [] };

/** The hash keeps apart the operators of several clusters in one repository. A `/` would clash with a branch named as the prefix. */
export function branchFor(prefix: string, targetBranch: string, pool: PoolSettings): string {
  const hash = hashText(`${targetBranch} ${targetOf(pool)}`);
  return `${prefix}-${hash.toString(16).padStart(8, "0")}`;
}

export function isLowering({ records }: Proposal): boolean {
  return records.some(({ from, to }) => to < from);
}

export function recordFor(
  { records }: Pick<Proposal, "records">,
  pool: PoolSettings,
): OrderRecord | undefined {
  return records.find(({ target }) => isSameInteger(target, targetOf(pool)));
}
