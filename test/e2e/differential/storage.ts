import type {
  V1CSIStorageCapacity,
  V1PersistentVolume,
  V1PersistentVolumeClaim,
} from "@kubernetes/client-node";
import type { Random } from "../../sandbox/random.js";
import { nodeTerms } from "./placement.js";
import { DRIVERS, HOSTNAME, ZONE, ZONES } from "./vocabulary.js";

export interface GeneratedClaim {
  name: string;
  /** Absent when pods name a claim that does not exist. */
  claim?: V1PersistentVolumeClaim;
  volume?: V1PersistentVolume;
  isDeleting?: boolean;
}

const inZones = (...values: string[]) => ({ matchLabelExpressions: [{ key: ZONE, values }] });

const LOCAL = { metadata: { name: "local" }, provisioner: "lvm.example.com" };
const UNTRACKED = { metadata: { name: "anywhere" }, provisioner: DRIVERS[0] };

export const CSI_DRIVERS = [
  { metadata: { name: LOCAL.provisioner }, spec: { storageCapacity: true } },
  { metadata: { name: UNTRACKED.provisioner }, spec: { storageCapacity: false } },
];

const WAITING_CLASSES = [
  LOCAL,
  UNTRACKED,
  { metadata: { name: "zone-a" }, provisioner: DRIVERS[0], allowedTopologies: [inZones("a")] },
  {
    metadata: { name: "zones-b-c" },
    provisioner: DRIVERS[1],
    allowedTopologies: [inZones("b"), inZones("c", "d")],
  },
];

export const STORAGE_CLASSES = [
  { metadata: { name: "immediate" }, provisioner: DRIVERS[0], volumeBindingMode: "Immediate" },
  ...WAITING_CLASSES.map((waiting) => ({ ...waiting, volumeBindingMode: "WaitForFirstConsumer" })),
];

const SIZE = { storage: "1Gi" };
const AMOUNTS = ["1Gi", "10G", "10Gi", "60Gi"];

/** A claim that scheduling a pod leaves as it is, so that several cases can use it. */
export function settledClaim(random: Random, name: string, nodeNames: string[]): GeneratedClaim {
  const bound = boundClaim(random, name, nodeNames);
  if (random.chance(0.75)) return bound;
  const selectedNode = { "volume.kubernetes.io/selected-node": random.pick(nodeNames) };
  return random.pick<GeneratedClaim>([
    { name },
    { ...bound, isDeleting: true },
    { ...bound, volume: undefined },
    { name, claim: unboundClaim(name, random.pick(["immediate", "unknown", ""])) },
    { name, claim: { ...bound.claim, metadata: { name } } },
    { name, claim: { ...waitingClaim(random, name).claim, metadata: { name, annotations: selectedNode } } },
  ]);
}

/** The scheduler writes its choice of node on this claim, so it serves one case only. */
export function waitingClaim(random: Random, name: string): GeneratedClaim {
  const { metadata } = random.pick([LOCAL, LOCAL, ...WAITING_CLASSES]);
  return { name, claim: unboundClaim(name, metadata.name, { storage: random.pick(AMOUNTS) }) };
}

export function generateCapacities(
  random: Random,
  prefix: string,
  nodeNames: string[],
): V1CSIStorageCapacity[] {
  const topologies = [
    ...nodeNames.map((name) => ({ matchLabels: { [HOSTNAME]: name } })),
    {
      matchExpressions: [{ key: ZONE, operator: random.pick(["In", "NotIn"]), values: [random.pick(ZONES)] }],
    },
    random.pick([{}, undefined]),
  ];
  return topologies
    .filter(() => random.chance(0.6))
    .map((nodeTopology, index) => ({
      metadata: { name: `${prefix}-capacity-${index}` },
      storageClassName: (random.chance(0.8) ? LOCAL : UNTRACKED).metadata.name,
      nodeTopology,
      // A maximum without a capacity crashes kube-scheduler 1.37 as it scores the node.
      ...random.maybe(0.9, () => ({
        capacity: random.pick(["0", "10G", "10Gi", "60Gi", "100Gi"]),
        maximumVolumeSize: random.maybe(0.4, () => random.pick(["0", "500Mi", "1Gi", "10G", "100Gi"])),
      })),
    }));
}

function unboundClaim(name: string, storageClassName: string, requests = SIZE) {
  return {
    metadata: { name },
    spec: { storageClassName, accessModes: ["ReadWriteOnce"], resources: { requests } },
  };
}

function boundClaim(random: Random, name: string, nodeNames: string[]): GeneratedClaim {
  const accessModes = [random.pick(["ReadWriteOnce", "ReadWriteMany", "ReadWriteOncePod"])];
  const zoneLabel = random.pick([ZONE, "failure-domain.beta.kubernetes.io/zone"]);
  return {
    name,
    claim: {
      metadata: { name, annotations: { "pv.kubernetes.io/bind-completed": "yes" } },
      spec: { ...unboundClaim(name, "anywhere").spec, accessModes, volumeName: name },
    },
    volume: {
      metadata: {
        name,
        labels: random.maybe(0.25, () => ({ [zoneLabel]: random.pick([...ZONES, "a__b"]) })),
      },
      spec: {
        accessModes,
        capacity: SIZE,
        claimRef: { namespace: "home", name },
        csi: { driver: random.pick([DRIVERS[0], ...DRIVERS]), volumeHandle: name },
        nodeAffinity: random.maybe(0.35, () => ({
          required: { nodeSelectorTerms: nodeTerms(random, nodeNames) },
        })),
      },
    },
  };
}
