import { Board } from "./board/board.js";
import { Host, type Machine } from "./board/host.js";
import type { Node, Pod } from "./cluster.js";
import { Daemons } from "./pools/daemons.js";
import { Ledger } from "./pools/limits.js";
import { isStartupTaint, type Member } from "./pools/members.js";
import { surveyPools, type Inputs, type Pool } from "./pools/pool.js";
import { Supply } from "./pools/supply.js";
import { judgeFor, type Judge } from "./rules/index.js";
import type { Policy } from "./policy.js";
import type { Work } from "./work.js";

// A pod that will have gone this soon is quicker to wait for than any pipeline.
const EXIT_WAIT_MS = 5 * 60_000;
// The kubelet needs a moment after the grace period to kill the pod and report it.
const EXIT_SLACK_MS = 15_000;
const PODS_PER_STEP = 10_000;

/** The cluster laid out for simulation. */
export interface Scene {
  readonly policy: Policy;
  readonly board: Board;
  readonly judge: Judge;
  readonly ledger: Ledger;
  readonly supplies: readonly Supply[];
  /** Every real node, by name. */
  readonly hosts: ReadonlyMap<string, Host>;
  readonly ready: readonly Host[];
  readonly booting: readonly Host[];
  readonly pending: readonly Pod[];
  /** When the first terminating pod that was left off the board will have overstayed. */
  readonly overstayAt: number;
}

export function* setScene(inputs: Inputs): Work<Scene> {
  const { snapshot, policy, now } = inputs;
  const pools = surveyPools(inputs);
  const hosts = hostsOf(pools, inputs);
  const pending: Pod[] = [];
  let overstayAt = Infinity;
  let seen = 0;
  for (const pod of snapshot.pods) {
    const overstays = (pod.deletesAt ?? Infinity) + EXIT_SLACK_MS;
    if (pod.nodeName === undefined) pending.push(pod);
    else if (now < overstays && overstays - now <= EXIT_WAIT_MS) overstayAt = Math.min(overstayAt, overstays);
    else hosts.get(pod.nodeName)?.add(pod);
    if (++seen % PODS_PER_STEP === 0) yield;
  }

  const all = [...hosts.values()];
  const ledger = new Ledger(policy.limits, snapshot.nodes);
  const equipped = pools.map((pool) => {
    const own = all.filter((host) => host.pool === pool.spec.name);
    const daemons = new Daemons(snapshot, own);
    for (const host of own) if (host.stage === "booting") daemons.startOn(host);
    // Even a stalled order counts against the limits: one retry of its pipeline brings the nodes.
    if (pool.order && pool.order.awaited > 0 && pool.order.state !== "delivered")
      ledger.record(pool.spec.template.resources, pool.order.outstanding);
    return { pool, daemons };
  });
  const board = new Board(snapshot, all);
  return {
    policy,
    board,
    judge: judgeFor(board),
    ledger,
    supplies: equipped.map(({ pool, daemons }) => new Supply(pool, { board, ledger, daemons })),
    hosts,
    ready: all.filter((host) => host.stage === "ready"),
    booting: all.filter((host) => host.stage === "booting"),
    pending,
    overstayAt,
  };
}

/** In the order of their names, so that the plan does not depend on the order of the cache. */
function hostsOf(pools: readonly Pool[], inputs: Inputs): Map<string, Host> {
  const memberships = new Map(
    pools.flatMap((pool) => pool.members.map((member) => [member.node, { pool, member }])),
  );
  const nodes = inputs.snapshot.nodes.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return new Map(
    nodes.map((node) => {
      const membership = memberships.get(node);
      const host = membership
        ? memberHost(membership.member, membership.pool, inputs)
        : new Host(machineOf(node, inputs), "closed");
      return [node.name, host];
    }),
  );
}

function memberHost({ node, state }: Member, { spec, newNode }: Pool, inputs: Inputs): Host {
  const machine = machineOf(node, inputs);
  if (node.isCordoned || (state !== "live" && state !== "booting"))
    return new Host(machine, "closed", spec.name);
  if (state === "live") return new Host(machine, "ready", spec.name);
  const listed = Object.entries(node.allocatable).filter(([, amount]) => amount > 0);
  const started: Machine = {
    name: node.name,
    labels: { ...newNode.labels, ...node.labels },
    taints: node.taints.filter(
      (taint) => !isStartupTaint(taint, inputs.policy) && !taint.key.startsWith("node.kubernetes.io/"),
    ),
    allocatable: { ...newNode.allocatable, ...Object.fromEntries(listed) },
    attachLimits: { ...newNode.attachLimits, ...machine.attachLimits },
  };
  return new Host(started, "booting", spec.name);
}

function machineOf({ name, labels, taints, allocatable }: Node, { snapshot }: Inputs): Machine {
  return { name, labels, taints, allocatable, attachLimits: snapshot.storage?.attachLimits.get(name) };
}
