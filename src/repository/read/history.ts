import type { Commit, Review } from "../../../gitlab/index.js";
import {
  CLOCK_SLACK_MS,
  isSameSize,
  MEMORY_MS,
  switched,
  type CountChange,
  type Size,
} from "../../../planner/index.js";
import type { OrderReview } from "./reviews.js";
import { hasOurSubject, parseRecords, type OrderRecord } from "../../trailers/order.js";

// Each version of the file costs a request, once. Far back, only every so many is read while the count stays.
const COMMITS_READ_SINGLY = 100;
const STRIDE = 25;

export interface RecordedChange extends CountChange {
  readonly sha: string;
  /** Ours, even if its trailer is gone. */
  readonly isOurs: boolean;
  /** Our merge request that brought it. */
  readonly review?: Review;
}

export interface FileHistory {
  readonly target: string;
  readonly size: Size;
  /** Of the file. The newest is at 0. */
  readonly commitAt: (index: number) => Promise<Commit | undefined>;
  /** Undefined where the file did not hold a readable count. */
  readonly countAt: (sha: string) => Promise<Size | undefined>;
  /** Our merged requests, whose merge or squash commits carry no trailer. */
  readonly merged: readonly OrderReview[];
}

/** The changes to a count in the last day, or else the last one, however old. Oldest first. */
export async function readChanges(history: FileHistory, now: number): Promise<RecordedChange[]> {
  const { commitAt, countAt } = history;
  const changes: RecordedChange[] = [];
  let to = history.size;
  for (let index = 0; ;) {
    const ahead = changes.length === 0 && index >= COMMITS_READ_SINGLY && (await commitAt(index + STRIDE));
    const sizeAhead = ahead && (await countAt(ahead.sha));
    if (sizeAhead && isSameSize(sizeAhead, to)) {
      index += STRIDE;
      continue;
    }
    const commit = await commitAt(index++);
    if (!commit) break;
    const own = ownChange(commit, to, history);
    const isOld = now - (own?.at ?? commit.committedAt) > MEMORY_MS;
    if (isOld && changes.length > 0) break;

    let from: Size | undefined =
      own?.from === undefined ? undefined : { count: own.from, switches: own.switches?.from };
    // Versions that do not parse are passed over, or a typo and its fix would hide the order before them.
    while (from === undefined) {
      const older = await commitAt(index);
      if (!older) break;
      from = await countAt(older.sha);
      if (from === undefined) index++;
    }
    if (from && isSameSize(from, to)) continue;
    const { sha, committedAt: at, webUrl: url, message } = commit;
    changes.unshift(own ?? { ...between(from, to), at, url, sha, isOurs: hasOurSubject(message) });
    if (from === undefined) break;
    to = from;
  }
  return changes;
}

function between(from: Size | undefined, to: Size): Pick<CountChange, "from" | "to" | "switches"> {
  return {
    from: from?.count,
    to: to.count,
    switches: to.switches && { from: from?.switches, to: to.switches },
  };
}

/** A record says what there was before it, which saves reading that version. */
export function sizeBeforeOrder({ from, switching }: OrderRecord, { switches }: Size): Size {
  return switches && switching
    ? switched(switches, { on: switching.off, off: switching.on })
    : { count: from };
}

function ownChange(commit: Commit, to: Size, { target, merged }: FileHistory): RecordedChange | undefined {
  const { sha, committedAt, webUrl, message } = commit;
  const isForCount = (record: { target: string; to: number }): boolean =>
    record.target === target && record.to === to.count;
  const written = parseRecords(message).find(isForCount);
  for (const review of merged) {
    const record = review.records.find(isForCount);
    const { mergedAt, createdAt } = review;
    // A fast-forward keeps the date of our commit, which is as old as the request or was rebuilt since.
    const wasOpenThen = committedAt >= createdAt - 60_000 && committedAt <= (mergedAt ?? 0) + CLOCK_SLACK_MS;
    if (!record || !(review.landedSha === sha || (written && wasOpenThen))) continue;
    return {
      ...between(sizeBeforeOrder(record, to), to),
      // GitLab has no time for some merges.
      at: mergedAt ?? committedAt,
      url: review.url,
      baseline: record.baseline,
      wasReviewed: true,
      review,
      sha,
      isOurs: true,
    };
  }
  return (
    written && {
      ...between(sizeBeforeOrder(written, to), to),
      at: committedAt,
      url: webUrl,
      baseline: written.baseline,
      sha,
      isOurs: true,
    }
  );
}
