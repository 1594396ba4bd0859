// The promise that no pod and no local volume is destroyed. Whoever last put the machine in harm's way answers
// for it. Where that was not the operator, it still answers if it had the time and the means to drain the node.
import { SECOND } from "../../planner/builders.js";
import { includes } from "../pools.js";

/** The time from a decision to its write, with reads that are tried again. */
export const DECISION_MS = 10 * SECOND;
/** The time that it takes to act on what has been seen. */
export const REACTION_MS = 30 * SECOND;

export class Kills {
  constructor(
    private readonly world,
    private readonly referee,
  ) {}

  /** The apply is about to destroy the machine. */
  judge(machine, apply) {
    const { cluster } = this.world;
    if (machine.joinedAt === undefined) return;
    const isReplaced = includes(apply.config, machine.place);
    const losses = [
      cluster.podsOn(machine.name).length > 0 && { what: "a node with a workload" },
      cluster.volumes.has(machine.name) && { what: "a bound local volume", boundAt: machine.volumeBoundAt },
    ];
    for (const { what, boundAt } of losses.filter(Boolean)) {
      const { cause, blame } = !apply.push
        ? { cause: "a person applied from a laptop" }
        : isReplaced
          ? this.whyReplaced(apply)
          : this.whyRemoved(machine, apply, boundAt);
      if (blame) this.referee.fault(`${what} was destroyed`, `${machine.name}: ${blame}`);
      else this.referee.couldNotPrevent(`${what} was destroyed, as ${cause}`);
    }
  }

  private whyReplaced(apply) {
    const { branch, features } = this.world;
    if (!branch.writes.has(apply.push.commit)) return { cause: "a person's own commit replaced it" };
    if (features.hasGuard) return { blame: "the guard let the operator's commit replace it" };
    return this.whyCarriedAlong(apply);
  }

  /** The apply is of the operator's commit, but a person's commit has asked for it. */
  private whyCarriedAlong({ push }) {
    const { branch, features, usesRequests } = this.world;
    const write = branch.writes.get(push.commit);
    if (write.isOverFailedChange && !usesRequests && !features.hasGuard)
      return { blame: "the operator committed on top of a person's change whose apply had failed" };
    return { cause: "a pipeline applied a person's change along with the operator's" };
  }

  private whyRemoved(machine, apply, boundAt) {
    const { branch, cluster, features, policy, settings } = this.world;
    const { name, place } = machine;
    const node = cluster.nodes.get(name);
    const pushes = this.pushesWithout(place, apply.push);
    const [first] = pushes;
    const isByPerson = first !== branch.pushes[0] && !branch.writes.has(first.commit);
    const [event] = [
      { at: machine.joinedAt, cause: "it joined when its place was already gone" },
      { at: node?.uncordonedAt, cause: "someone uncordoned it too late" },
      { at: boundAt, cause: "it was bound when its place was already gone" },
      { at: isByPerson ? first.at : undefined, cause: "a person lowered the count" },
      { at: apply.revivedAt, cause: "a person ran an old apply" },
    ]
      .filter(({ at }) => at !== undefined)
      .sort((a, b) => b.at - a.at);

    if (features.hasGuard && !boundAt && this.couldGuardSee(machine, apply))
      return { blame: "the guard let the operator's commit destroy it" };
    for (const { commit, at } of pushes) {
      const write = branch.writes.get(commit);
      if (!write) continue;
      if (!write.pools.includes(place.pool)) {
        if (write.toCome.some((config) => !includes(config, place))) continue;
        const carried = isByPerson && commit === apply.push.commit && this.whyCarriedAlong(apply);
        if (carried?.blame) return carried;
        if (isByPerson) continue;
      }
      if (write.sentAt > event.at + DECISION_MS) return { blame: "the operator's commit left it out" };
      if (
        !write.isTakenOver() &&
        this.referee.hindrances.leave(REACTION_MS, { from: event.at, until: at }) &&
        at > write.sentAt + 60 * SECOND
      )
        return { blame: "the operator's merge request went on leaving it out" };
    }
    if (node?.givenBackAt > Math.max(event.at, first.at) + DECISION_MS)
      return { blame: "the operator uncordoned it while it was doomed" };

    // The cluster is watched, but Git is only polled.
    const seenAt = Math.max(first.at, apply.revivedAt ?? 0) + settings.loop.checkIntervalMs;
    const period = { from: Math.max(event.at, seenAt, this.shownAt(first, apply)) };
    const couldDrain = policy.scaleDown.enabled && !boundAt && machine.awaySince === undefined;
    if (couldDrain && this.referee.hindrances.leave(REACTION_MS, period, ["operator", "evictions", name]))
      return { blame: `${event.cause}, and the operator had time to drain it` };
    return event;
  }

  /** The commit is the operator's, and the node took pods already when it was made, or when the guard looked. */
  private couldGuardSee({ name, joinedAt }, { push, startedAt }) {
    const { branch, cluster, features } = this.world;
    const write = branch.writes.get(push.commit);
    if (!write) return false;
    const lookedAt = features.hasGuard === "alone" ? write.sentAt - DECISION_MS : startedAt;
    return Math.max(joinedAt, cluster.nodes.get(name)?.uncordonedAt ?? 0) < lookedAt;
  }

  /** A node that no count has ever had is in danger only once an apply is to come. */
  private shownAt(first, apply) {
    const { branch, settings } = this.world;
    return first === branch.pushes[0] ? apply.push.at + settings.loop.checkIntervalMs : 0;
  }

  /** The unbroken run of pushes that lack the place and end with this one, oldest first. */
  private pushesWithout(place, last) {
    const earlier = this.world.branch.pushes;
    const pushes = last.request
      ? [...earlier.filter(({ at }) => at <= last.at), last]
      : earlier.slice(0, earlier.indexOf(last) + 1);
    return pushes.slice(pushes.findLastIndex(({ config }) => includes(config, place)) + 1);
  }
}
