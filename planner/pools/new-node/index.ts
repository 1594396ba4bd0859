import type { ExpectedDevices, Labels, Node, Resources, Taint } from "../../model/cluster.js";
import { hashText } from "../../model/collections.js";
import { describeTaint, nodesIn } from "../../model/nodes.js";
import type { PoolSpec } from "../../model/policy.js";
import type { ArrivalFacts, Disks, ExpectedDisk, KnownWorker } from "../../model/worker.js";
import { modelDevices, sharedDevices } from "./devices.js";
import { modelDisks } from "./disks.js";
import type { Evidence } from "./evidence.js";
import { withoutGainedLabels } from "./gained.js";
import { modelLabels, typicalLabels } from "./labels.js";
import { DEFAULT_SIZE, modelSize, smallestShared, typicalSize } from "./size.js";
import { modelTaints, sharedTaints } from "./taints.js";
import type { ZoneInputs } from "./zone-sequence.js";
import { forecastZones, type ZoneForecast } from "./zones.js";

/** What the next node of a pool will be, as far as can be known. */
export interface NewNode {
  readonly allocatable: Resources;
  /** What it counts for against the cluster's limits. */
  readonly capacity: Resources;
  readonly labels: Labels;
  /** False for a label that the nodes of the last order never got. */
  readonly mayGetLabel: (key: string) => boolean;
  readonly taints: readonly Taint[];
  readonly attachLimits: Resources;
  readonly disks: Disks<ExpectedDisk>;
  readonly expectedDevices: readonly ExpectedDevices[];
  readonly zones: ZoneForecast;
  /** Where it differs from the template, and on what evidence. */
  readonly corrections: readonly string[];
  /** Where it may be wrong, each with its cure. */
  readonly doubts: readonly string[];
}

export interface NewNodeModel {
  readonly newNode: NewNode;
  /** To be remembered. */
  readonly worker?: KnownWorker;
  readonly arrivals?: ArrivalFacts;
}

/** It is stored in commits, so it must stay the same for the same settings. That is why it includes the defaults. */
export function templateDigest({ template, nodeSelector }: PoolSpec): string {
  const sorted = (map: object): unknown[] => Object.entries(map).sort();
  const disks = sorted(template.storageCapacity ?? {});
  const text = JSON.stringify([
    [{ ...DEFAULT_SIZE, ...template.resources }, template.labels, nodeSelector].map(sorted),
    template.taints.map(describeTaint).sort(),
    template.arch,
    template.os,
    ...disks,
    ...(template.devices ?? []),
  ]);
  return hashText(text).toString(16);
}

export function modelNewNode(evidence: Evidence, zoneInputs: ZoneInputs): NewNodeModel {
  const { members, workers, lastWorker } = evidence;
  const disks = modelDisks(evidence);
  const zones = forecastZones(evidence, zoneInputs);
  const describe = (nodes: readonly Node[]): KnownWorker | undefined =>
    nodes.length > 0 ? { ...inCommon(nodes, evidence), disks: disks.seen, zones: zones.seen } : undefined;
  // Workers that are being taken out of service may have been given labels and taints for that.
  const isInService = workers.some(({ isCordoned }) => !isCordoned);
  const worker =
    (isInService ? undefined : lastWorker) ??
    describe(workers) ??
    describe([...nodesIn(members, "down"), ...nodesIn(members, "leaving")]);
  const size = modelSize(evidence, worker);
  // The workers' zone says nothing about the next node once one has come elsewhere.
  const learnedLabels = Object.entries(worker?.labels ?? {}).filter(
    ([key]) => !zones.wasMissed || !zones.keys.includes(key),
  );
  const labels = modelLabels(evidence, Object.fromEntries(learnedLabels));
  const taints = modelTaints(evidence, worker?.taints ?? []);
  const arrivalFacts: ArrivalFacts = {
    resources: size.shortfalls,
    ...labels.differences,
    taints: taints.unexpected,
    disks: disks.delivered,
    missedZones: zones.wasMissed,
  };
  return {
    newNode: {
      allocatable: size.allocatable,
      capacity: size.capacity,
      labels: labels.labels,
      mayGetLabel: labels.mayGetLabel,
      taints: taints.taints,
      attachLimits: worker?.attachLimits ?? {},
      disks: disks.disks,
      expectedDevices: modelDevices(evidence, worker?.devices),
      zones,
      corrections: [size, labels, taints, disks].flatMap(({ corrections }) => corrections),
      doubts: [...size.doubts, ...zones.doubts],
    },
    worker,
    arrivals: saysAnything(arrivalFacts) ? arrivalFacts : undefined,
  };
}

function saysAnything({ missedZones, ...lists }: ArrivalFacts): boolean {
  return missedZones || Object.values(lists).some((list) => Object.keys(list).length > 0);
}

function inCommon(nodes: readonly Node[], evidence: Evidence): Omit<KnownWorker, "disks" | "zones"> {
  const { snapshot, lastWorker } = evidence;
  // A worker whose driver has not registered yet says nothing about the limit.
  const limits = nodes
    .map(({ name }) => snapshot.storage?.attachLimits.get(name) ?? {})
    .filter((limit) => Object.keys(limit).length > 0);
  return {
    ...typicalSize(nodes),
    ...withoutGainedLabels(typicalLabels(nodes, evidence), nodes, evidence),
    taints: sharedTaints(nodes, evidence),
    attachLimits: smallestShared(limits),
    devices: sharedDevices(nodes, evidence),
    // The simulation knows the pods, and brings these up to date.
    perNodePods: lastWorker?.perNodePods ?? [],
    admitted: lastWorker?.admitted,
  };
}
