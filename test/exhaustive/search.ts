import { remember } from "../../planner/index.js";
import { planOf, writesOf } from "./operator.js";
import { quickEvents, slowEvents, START, type World } from "./world.js";

const LOUD_VERDICTS = ["pool-stalled", "at-maximum"];

/** Visits every world that can be reached, nearest first. `story` is the shortest one that breaks a promise. */
export function search({ isSwitched = false } = {}): { worlds: number; story?: string[] } {
  const plans = new Map();
  const seen = new Set([keyOf(START)]);
  const open = [{ world: { ...START, isSwitched }, event: undefined, before: undefined }];
  const tell = (visit): string[] => (visit.before ? [...tell(visit.before), visit.event] : []);

  for (const visit of open) {
    const { world } = visit;
    const view = keyOf({ ...world, hasLostNode: false, hasPersonActed: false });
    const plan = remember(plans, view, () => planOf(world));
    const writes = [...writesOf(plan, world)];
    const slow = writes.length > 0 ? [] : [...slowEvents(world)];
    if (writes.length + slow.length === 0 && waitsInSilence(plan, world))
      return { worlds: seen.size, story: [...tell(visit), "a pod waits for ever, and no alert says why"] };
    for (const [event, next, brokenPromise] of [...writes, ...slow, ...quickEvents(world)]) {
      if (brokenPromise) return { worlds: seen.size, story: [...tell(visit), event, brokenPromise] };
      const key = keyOf(next);
      if (!seen.has(key)) open.push({ world: next, event, before: visit });
      seen.add(key);
    }
  }
  return { worlds: seen.size };
}

function waitsInSilence(plan, { machines }: World): boolean {
  const hasRoom = machines.some((machine) => machine && !machine.hasPod && !machine.isCordoned);
  return (
    !hasRoom && plan.pods.length > 0 && !plan.pods.some(({ verdict }) => LOUD_VERDICTS.includes(verdict.kind))
  );
}

/** The same for worlds that differ only in the order of their queue, or in what is false and what is absent. */
function keyOf(world: World): string {
  const { wanted, from, baseline, outcome, queue, lastApply, machines, pending } = world;
  const bits = (...flags) => flags.map((flag) => (flag ? 1 : 0)).join("");
  return [
    ...[wanted, from, baseline?.nodes, baseline?.expected, outcome, pending, lastApply.wanted],
    queue.map((apply) => `${apply.wanted}${bits(apply.isOfHead)}`).sort(),
    machines.map((m) => m && `${m.mark}${bits(m.hasJoined, m.hasPod, m.isCordoned, m.wasLeftOut, m.isNew)}`),
    bits(
      lastApply.isOfHead,
      lastApply.isAfterCommit,
      world.isRecent,
      world.hasPersonActed,
      world.hasLostNode,
    ),
  ].join(" ");
}
