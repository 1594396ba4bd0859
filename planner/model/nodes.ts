import type { Node, Taint } from "./cluster.js";
import type { Policy } from "./policy.js";

export function isBeingRemoved({ removal }: Node): boolean {
  return removal?.phase === "draining" || removal?.phase === "writing";
}

/**
 * `live` has started and is Ready. `failed-to-start` ran out of time before it did. `down` was live once.
 * `leaving` is out of the count already.
 */
export type NodeState = "live" | "booting" | "failed-to-start" | "down" | "leaving";

export interface Member {
  readonly node: Node;
  readonly state: NodeState;
  /** Set while a node that was cordoned or fell silent is expected back. */
  readonly returnsBy?: number;
}

export function nodesIn(members: readonly Member[], state: NodeState): Node[] {
  return members.filter((member) => member.state === state).map(({ node }) => node);
}

/** Every node that the count still includes, whatever its health. */
export function stayingNodes(members: readonly Member[]): Node[] {
  return members.filter(({ state }) => state !== "leaving").map(({ node }) => node);
}

/** The nodes that fill a place: those that are Ready, starting or expected back. */
export function filledNodes(members: readonly Member[]): Node[] {
  return members
    .filter(({ state, returnsBy }) => state === "live" || state === "booting" || returnsBy !== undefined)
    .map(({ node }) => node);
}

export function describeTaint({ key, value, effect }: Taint): string {
  return `${key}${value === "" ? "" : `=${value}`}:${effect}`;
}

/** A kubelet that starts anew, after a reboot or on a machine that takes over the Node object, registers anew. */
export function registeredAt({ isReady, isSilent, createdAt, readinessChangedAt }: Node): number {
  return isReady || isSilent ? createdAt : Math.max(createdAt, readinessChangedAt);
}

/** It has not been Ready for so long that it is not expected back. */
export function isDead(
  node: Node,
  { policy, now }: { readonly policy: Policy; readonly now: number },
): boolean {
  return !node.isReady && now >= node.readinessChangedAt + policy.scaleDown.unreadyTimeMs;
}
