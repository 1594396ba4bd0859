// Shows a world to the real planner, and carries out its plan one write at a time. The status ConfigMap is always lost.
import { finish, planScaling, remember, REMOVAL_ANNOTATION } from "../../planner/index.js";
import { aPolicy, aPoolSpec, HOUR, NOW, SECOND, snapshotOf } from "../planner/builders.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import {
  atCount,
  commit,
  countOf,
  demandOf,
  has,
  PLACES,
  QUEUE_LENGTH,
  withMachine,
  type Event,
  type Machine,
  type Wanted,
  type World,
} from "./world.js";

const LONG_AGO = NOW - 100 * HOUR;
const COMMIT = "https://gitlab.example/commit";
const SPEC = aPoolSpec({ minSize: 1, maxSize: PLACES, nodeIndex: { namePattern: "-(\\d+)$", first: 0 } });
const NO_DELAYS = { unneededTimeMs: 0, delayAfterAddMs: 0, delayAfterDeleteMs: 0, delayAfterFailureMs: 0 };
const POLICY = aPolicy({ scaleDown: { enabled: true, ...NO_DELAYS } });
const STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
const snapshots = new Map();

export function planOf(world: World) {
  const { machines, pending, isRecent } = world;
  const snapshot = remember(snapshots, JSON.stringify([machines, pending, isRecent]), () => clusterOf(world));
  return finish(planScaling({ snapshot, pools: [recordOf(world)], policy: POLICY, now: NOW }));
}

/** The writes that the plan asks for. The world may move on between any two. */
export function* writesOf(plan: ReturnType<typeof planOf>, world: World): Generator<Event> {
  const [{ current, desired, entries, baseline }] = plan.pools;
  const mayCommit = world.queue.length < QUEUE_LENGTH;
  const raised = written(desired, entries?.slice(0, desired));
  if (desired > current && !plan.holdsOrders && mayCommit)
    yield [`we commit ${raised}`, commit(world, raised, sizesOf(baseline)), faultOfRaise(raised, world)];
  for (const step of plan.steps) {
    const indexes = step.nodes.map(({ name }) => Number(name.slice(2)));
    const changed = (change: Machine): World =>
      indexes.reduce(
        (next, index) => withMachine(next, index, { ...next.machines[index], ...change }),
        world,
      );
    const name = `we ${step.kind} ${step.nodes.map((node) => node.name).join(" and ")}`;
    if (step.kind === "cordon")
      yield [name, changed({ isCordoned: true, mark: "draining", wasLeftOut: step.after === "" })];
    if (step.kind === "cordon-again") yield [name, changed({ isCordoned: true })];
    if (step.kind === "give-back")
      yield [name, changed({ isCordoned: false, mark: undefined, wasLeftOut: false })];
    if (step.kind === "lower" && mayCommit)
      yield [
        name,
        commit(changed({ mark: "writing" }), written(step.to, step.entriesOn), sizesOf(step.baseline)),
      ];
    if (step.kind === "evict")
      for (const { nodeName } of step.pods) {
        const index = Number(nodeName.slice(2));
        const emptied = withMachine(world, index, { ...world.machines[index], hasPod: false });
        yield [`we evict the pod on ${nodeName}`, { ...emptied, pending: world.pending + 1 }];
      }
  }
}

function written(count: number, entriesOn?: readonly string[]): Wanted {
  if (!entriesOn) return atCount(count);
  return Array.from({ length: PLACES }, (_, index) => Number(entriesOn.includes(`w-${index}`))).join("");
}

function sizeOf(wanted: Wanted, { isSwitched }: World) {
  const entry = (_, index) => ({
    name: `w-${index}`,
    node: `w-${index}`,
    isOn: has(wanted, index),
    isOurs: true,
  });
  return { count: countOf(wanted), switches: isSwitched ? Array.from(wanted, entry) : undefined };
}

/** A count may cover the pods, the machines that stand, and a lost node's place that no queued apply will fill. */
function faultOfRaise(wanted: Wanted, world: World): string | undefined {
  if (world.machines.some((machine, index) => !has(wanted, index) && machine?.hasPod))
    return "our count leaves out a node that has a pod";
  const isRefilled = world.queue.some((apply) =>
    world.machines.every((_, index) => has(apply.wanted, index) || !has(world.wanted, index)),
  );
  const needed = demandOf(world) + (world.hasLostNode && !isRefilled ? 1 : 0);
  const standing = world.isSwitched
    ? world.machines.filter((machine, index) => machine ?? has(world.wanted, index)).length
    : world.machines.findLastIndex((machine) => machine !== undefined) + 1;
  return countOf(wanted) > Math.max(needed, standing) ? "a node is ordered twice" : undefined;
}

const sizesOf = ({ nodes, expected }) => ({ nodes, expected });
const committedAt = ({ isRecent }: World) => NOW - 60 * SECOND - (isRecent ? 0 : 3 * HOUR);

function recordOf(world: World) {
  const { wanted, baseline, outcome, queue, lastApply } = world;
  const [from, to] = [sizeOf(world.from, world), sizeOf(wanted, world)];
  const at = committedAt(world);
  const applyOf = (apply, state, updatedAt) => ({
    ...{
      ...sizeOf(apply.wanted, world),
      state,
      updatedAt,
      job: "apply",
      isOurs: true,
      hasStarted: state === "succeeded",
    },
    url: apply.isOfHead ? "https://gitlab.example/head" : "https://gitlab.example/older",
  });
  const headEndedAt = at + 10 * SECOND;
  const lastEndedAt = lastApply.isOfHead ? headEndedAt : at + (lastApply.isAfterCommit ? 20 : -20) * SECOND;
  return {
    spec: world.isSwitched ? { ...SPEC, nodeIndex: undefined } : SPEC,
    ...to,
    changes: [
      {
        from: from.count,
        to: to.count,
        switches: to.switches && { from: from.switches, to: to.switches },
        at,
        url: COMMIT,
        baseline: baseline && { ...baseline, newestAt: LONG_AGO, template: "" },
      },
    ],
    pipeline: applyOf({ wanted, isOfHead: true }, outcome ?? "running", headEndedAt),
    appliesToCome: queue.map((apply) => applyOf(apply, "running", at)),
    lastApply: applyOf(lastApply, "succeeded", lastEndedAt),
  };
}

function clusterOf(world: World) {
  const pod = (name, nodeName?) =>
    rawPod({ name, nodeName, owner: name, cpu: 4, createdAt: nodeName ? NOW : LONG_AGO });
  const nodes = world.machines.flatMap((machine, index) => {
    if (!machine?.hasJoined) return [];
    const name = `w-${index}`;
    // A node that is not being drained has been unneeded for long enough, whenever the planner finds it so.
    const mark = {
      v: 1,
      phase: machine.mark ?? "unneeded",
      since: NOW - SECOND,
      count: index + 1,
      entry: name,
    };
    const after = machine.wasLeftOut ? "" : COMMIT;
    const node = rawNode({
      name,
      cordoned: machine.isCordoned,
      createdAt: machine.isNew ? committedAt(world) + 30 * SECOND : LONG_AGO,
      annotations: {
        [REMOVAL_ANNOTATION]: JSON.stringify({ ...mark, cordoned: machine.mark !== undefined, after }),
      },
    });
    return machine.hasPod ? [node, pod(`on-${name}`, name)] : [node];
  });
  const pending = Array.from({ length: world.pending }, (_, index) => pod(`pending-${index}`));
  return { ...snapshotOf([nodes, pending]), budgets: [], storage: STORAGE };
}
