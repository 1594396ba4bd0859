import { wasRemovalWritten } from "../pools/pool.js";
import { setScene } from "../scene.js";
import type { Work } from "../work.js";
import { Rehearsal } from "./rehearsal.js";
import { stepToResume } from "./resume.js";
import { stepToStart } from "./start.js";
import { isBeingRemoved, type RemovalStep, type Situation } from "./step.js";

export interface Removals {
  readonly steps: readonly RemovalStep[];
  /** A cordoned node can still be given back, which is quicker and cheaper than any order. */
  readonly holdsOrders: boolean;
}

/** One removal runs at a time in the whole cluster. With scale-down off, only leftover marks are dealt with. */
export function* decideRemovals(situation: Situation): Work<Removals> {
  const { snapshot, policy } = situation;
  const marked = snapshot.nodes.filter(isBeingRemoved);
  if (!policy.scaleDown.enabled && marked.length === 0) return { steps: [], holdsOrders: false };

  const scene = yield* setScene(situation);
  const rehearsal = new Rehearsal(scene);
  const steps: RemovalStep[] = [];
  let holdsOrders = false;
  for (const { pool } of scene.supplies) {
    const own = marked.filter(({ name }) => scene.hosts.get(name)?.pool === pool.spec.name);
    if (own.length > 0) {
      const step = stepToResume(own, pool, rehearsal, situation);
      steps.push(step);
      holdsOrders ||= step.kind === "give-back" || !own.some((node) => wasRemovalWritten(node, pool));
    } else if (policy.scaleDown.enabled) {
      const step = stepToStart(pool, rehearsal, situation);
      const isBusy = marked.length > 0 || steps.some(({ kind }) => kind === "cordon");
      steps.push(
        step.kind === "cordon" && isBusy
          ? { ...step, kind: "wait", reason: "another node is being removed" }
          : step,
      );
    }
    yield;
  }
  return { steps, holdsOrders };
}
