// The parts of a pod's spec that say where it may run.
import type {
  V1LabelSelector,
  V1NodeSelectorTerm,
  V1PodAffinityTerm,
  V1Toleration,
} from "@kubernetes/client-node";
import type { Random } from "../../sandbox/random.js";
import {
  APPS,
  DISKS,
  HOSTNAME,
  NAMESPACES,
  REVISION,
  TAINT_KEYS,
  TAINT_VALUES,
  ZONE,
  ZONES,
} from "./vocabulary.js";

export function nodeSelector(random: Random) {
  return random.pick<Record<string, string>>([
    { disk: random.pick(DISKS) },
    { [ZONE]: random.pick(ZONES) },
    { disk: random.pick(DISKS), "kubernetes.io/os": "linux" },
  ]);
}

export function nodeTerms(random: Random, nodeNames: string[]): V1NodeSelectorTerm[] {
  const inOrNot = () => random.pick(["In", "NotIn"]);
  const expression = () =>
    random.pick([
      { key: ZONE, operator: inOrNot(), values: random.several(1, 2, () => random.pick(ZONES)) },
      { key: "disk", operator: inOrNot(), values: [random.pick(DISKS)] },
      { key: random.pick(["disk", ZONE]), operator: random.pick(["Exists", "DoesNotExist"]), values: [] },
      { key: "generation", operator: random.pick(["Gt", "Lt"]), values: [random.pick(["2", "3"])] },
    ]);
  return random.several(1, 2, () => ({
    matchExpressions: random.maybe(0.9, () => random.several(1, 2, expression)),
    matchFields: random.maybe(0.2, () => [
      { key: "metadata.name", operator: inOrNot(), values: [random.pick(nodeNames)] },
    ]),
  })) as V1NodeSelectorTerm[];
}

export function toleration(random: Random): V1Toleration {
  const key = random.pick(TAINT_KEYS);
  const effect = random.pick([undefined, undefined, "NoSchedule", "NoExecute"]);
  return random.chance(0.5)
    ? { key, effect, operator: "Exists" }
    : { key, effect, value: random.pick(TAINT_VALUES) };
}

export function hostPort(random: Random) {
  const port = random.pick([80, 80, 443]);
  return {
    containerPort: port,
    hostPort: random.maybe(0.9, () => port),
    protocol: random.pick([undefined, "TCP", "TCP", "UDP"]),
    hostIP: random.pick([undefined, "0.0.0.0", "127.0.0.1", "127.0.0.2"]),
  };
}

export function affinityTerm(random: Random): V1PodAffinityTerm {
  const labelSelector = podSelector(random, random.pick(APPS));
  const labelKeys = random.maybe(0.3, () => random.pick(["matchLabelKeys", "mismatchLabelKeys"]));
  return {
    topologyKey: topologyKey(random),
    labelSelector,
    ...(labelSelector && labelKeys && { [labelKeys]: [REVISION] }),
    namespaces: random.maybe(0.2, () => [random.pick(Object.keys(NAMESPACES))]),
    namespaceSelector: random.maybe(0.35, () =>
      random.pick([{}, { matchLabels: { team: "red" } }, { matchLabels: { team: "blue" } }]),
    ),
  };
}

export function spreadConstraints(random: Random, app: string) {
  const keys = new Set(random.several(1, 2, () => topologyKey(random)));
  return [...keys].map((key) => {
    const labelSelector = podSelector(random, random.chance(0.85) ? app : random.pick(APPS));
    const isRequired = random.chance(0.9);
    return {
      topologyKey: key,
      labelSelector,
      whenUnsatisfiable: isRequired ? "DoNotSchedule" : "ScheduleAnyway",
      maxSkew: random.pick([1, 1, 1, 2]),
      minDomains: isRequired ? random.maybe(0.35, () => random.integer(2, 4)) : undefined,
      matchLabelKeys: labelSelector && random.maybe(0.3, () => [REVISION]),
      nodeAffinityPolicy: random.pick([undefined, "Honor", "Ignore", "Ignore"]),
      nodeTaintsPolicy: random.pick([undefined, "Honor", "Honor", "Ignore"]),
    };
  });
}

function topologyKey(random: Random) {
  return random.pick([HOSTNAME, HOSTNAME, ZONE, ZONE, "disk"]);
}

function podSelector(random: Random, app: string): V1LabelSelector | undefined {
  if (random.chance(0.6)) return { matchLabels: { app } };
  return random.pick<V1LabelSelector | undefined>([
    undefined,
    {},
    { matchExpressions: [{ key: "app", operator: "In", values: APPS }] },
    { matchExpressions: [{ key: "app", operator: "NotIn", values: [random.pick(APPS)] }] },
    { matchExpressions: [{ key: "app", operator: "Exists" }] },
    { matchExpressions: [{ key: "app", operator: "DoesNotExist" }] },
  ]);
}
