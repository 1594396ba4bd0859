import type { Snapshot } from "../../planner/index.js";

export interface ClusterReader {
  isSynced(): boolean;
  snapshot(): Snapshot;
}

/** The cluster is not as the cache showed it. Deciding again is the cure. */
export class OutOfDate extends Error {}
