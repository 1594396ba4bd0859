// A gang's pods start together or not at all, so nodes for a part of it would stand empty.
import type { Gang, Pod } from "../model/cluster.js";
import { compareText, groupBy } from "../model/collections.js";
import { gangOf } from "../model/pods.js";
import type { Verdict } from "../model/verdict.js";
import type { Work } from "../model/work.js";
import type { NodeInfo } from "../scheduler/cluster/node-info.js";
import type { Simulation } from "../simulation/simulation.js";
import { estimateOrder, minimumUnits, type Estimate } from "./estimate.js";
import { Estimator } from "./estimator.js";
import { growFor } from "./expansion.js";
import { explainRefusal } from "./explain.js";
import { firstFit } from "./first-fit.js";
import { toPodGroups, withOutsideNodes, type PodGroup } from "./pod-groups.js";

// Each try sizes the whole order again.
const MOST_SINGLE_REFUSALS = 3;

interface PendingGang {
  readonly gang: Gang;
  readonly name: string;
  /** Those that count, the oldest first. */
  readonly pods: readonly [Pod, ...Pod[]];
  /** Its members that are bound or nominated. */
  readonly housed: readonly Pod[];
}

/** Leaves the order for these pods in the simulation. The pods of a gang that it leaves out get their verdict. */
export function* estimateForWholeGangs(
  simulation: Simulation,
  eligible: readonly Pod[],
  room: readonly NodeInfo[],
): Work<{ estimate: Estimate; verdicts: Map<Pod, Verdict> }> {
  const verdicts = new Map<Pod, Verdict>();
  const refuse = ({ pods }: PendingGang, verdict: Verdict): void => {
    for (const pod of pods) verdicts.set(pod, verdict);
  };
  const gangs = pendingGangs(simulation, eligible);
  for (const each of gangs) {
    const lack = lackOf(each, each.pods);
    if (lack) refuse(each, { kind: "waiting-for-gang", reason: `${lack} that could be scheduled` });
  }
  const rollback = simulation.cluster.checkpoint();
  for (let tries = 0; ; tries++) {
    const pods = eligible.filter((pod) => !verdicts.has(pod));
    const unplaced = yield* firstFit(simulation, podGroupsOf(pods, simulation), room);
    const estimate = yield* estimateOrder(new Estimator(simulation, unplaced));
    const admitted = gangs.filter(({ pods: [first] }) => !verdicts.has(first));
    const broken = refusalsAmong(admitted, simulation);
    if (broken.length === 0) return { estimate, verdicts };
    rollback();
    const refused =
      tries === 0
        ? yield* admitInTurn(simulation, admitted, pods, room)
        : broken.slice(tries > MOST_SINGLE_REFUSALS ? 0 : -1);
    rollback();
    for (const [each, verdict] of refused) refuse(each, verdict);
  }
}

/** Where not all gangs can be whole, each in turn gets what the pods before it have left. Returns the others. */
function* admitInTurn(
  simulation: Simulation,
  gangs: readonly PendingGang[],
  pods: readonly Pod[],
  room: readonly NodeInfo[],
): Work<[PendingGang, Verdict][]> {
  const { cluster, booting, groups } = simulation;
  const estimator = new Estimator(simulation, []);
  estimator.arrange(minimumUnits(simulation));
  function* serve(some: readonly Pod[]): Work<void> {
    const offered = [...room, ...booting, ...groups.flatMap(({ onOrder, added }) => [...onOrder, ...added])];
    const left = yield* firstFit(simulation, podGroupsOf(some, simulation), offered);
    yield* growFor(simulation, left, estimator.groupSets);
  }
  const members = new Set(gangs.flatMap((each) => each.pods));
  yield* serve(pods.filter((pod) => !members.has(pod)));
  const refused: [PendingGang, Verdict][] = [];
  for (const each of gangs) {
    const rollback = cluster.checkpoint();
    yield* serve(each.pods);
    const [refusal] = refusalsAmong([each], simulation);
    if (!refusal) continue;
    refused.push(refusal);
    rollback();
  }
  return refused;
}

function podGroupsOf(pods: readonly Pod[], simulation: Simulation): PodGroup[] {
  return withOutsideNodes(toPodGroups(pods, simulation), simulation);
}

/** Those that fall short of their minimum as the simulation now stands. */
function refusalsAmong(gangs: readonly PendingGang[], simulation: Simulation): [PendingGang, Verdict][] {
  const { cluster, filterFor } = simulation;
  return gangs.flatMap((each): [PendingGang, Verdict][] => {
    const left = each.pods.find((pod) => !cluster.nodeOf(pod));
    const lack =
      left &&
      lackOf(
        each,
        each.pods.filter((pod) => cluster.nodeOf(pod)),
      );
    if (!left || !lack) return [];
    const verdict = explainRefusal(filterFor(left), simulation);
    return [[each, { ...verdict, reason: `${lack} that would find room; the next ${verdict.reason}` }]];
  });
}

/** The start of a clause whose subject is a member. Undefined when these pods make the gang whole. */
function lackOf({ gang, name, housed }: PendingGang, pods: readonly Pod[]): string | undefined {
  const members = [...housed, ...pods];
  const lacks = (needed: number, has: number, what: string): string | undefined =>
    has < needed
      ? `belongs to gang ${name}, which needs ${needed} ${what} at once and has ${has}`
      : undefined;
  return [
    lacks(gang.minimum, members.length, "pods"),
    ...Object.entries(gang.taskMinimums ?? {}).map(([task, least]) =>
      lacks(least, members.filter(({ shape }) => shape.gang?.task === task).length, `of task ${task}`),
    ),
  ].find((lack) => lack !== undefined);
}

/** By priority and then by age, as their schedulers take them. */
function pendingGangs({ cluster }: Simulation, eligible: readonly Pod[]): PendingGang[] {
  const { snapshot } = cluster;
  const byGang = (pods: readonly Pod[]): Map<Gang | undefined, Pod[]> =>
    groupBy(
      pods.filter(({ shape }) => shape.gang),
      ({ shape }) => gangOf(shape, snapshot),
    );
  const waiting = byGang(eligible);
  waiting.delete(undefined);
  if (waiting.size === 0) return [];
  const members = byGang(snapshot.pods);
  const isHoused = (pod: Pod): boolean =>
    pod.deletesAt === undefined && (pod.nodeName ?? cluster.nodeOf(pod)) !== undefined;
  const gangs = [...waiting].flatMap(([gang, pods]): PendingGang[] => {
    const [first, ...others] = pods.toSorted((a, b) => a.createdAt - b.createdAt);
    // One pod is whole by itself. Volcano makes such a group for every ordinary workload.
    if (!gang || !first || gang.minimum <= 1) return [];
    const name = `${first.shape.namespace}/${first.shape.gang?.name ?? ""}`;
    return [{ gang, name, pods: [first, ...others], housed: (members.get(gang) ?? []).filter(isHoused) }];
  });
  return gangs.sort(
    ({ pods: [a], name }, { pods: [b], name: other }) =>
      b.shape.priority - a.shape.priority || a.createdAt - b.createdAt || compareText(name, other),
  );
}
