import type { V1PersistentVolume, V1PersistentVolumeClaim } from "@kubernetes/client-node";
import type { Random } from "../../sandbox/random.js";
import { nodeTerms } from "./placement.js";
import { DRIVERS, ZONE, ZONES } from "./vocabulary.js";

export interface GeneratedClaim {
  name: string;
  /** Absent when pods name a claim that does not exist. */
  claim?: V1PersistentVolumeClaim;
  volume?: V1PersistentVolume;
  isDeleting?: boolean;
}

const inZones = (...values: string[]) => ({ matchLabelExpressions: [{ key: ZONE, values }] });

const WAITING_CLASSES = [
  { metadata: { name: "anywhere" }, provisioner: DRIVERS[0] },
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
  return { name, claim: unboundClaim(name, random.pick(WAITING_CLASSES).metadata.name) };
}

function unboundClaim(name: string, storageClassName: string) {
  return {
    metadata: { name },
    spec: { storageClassName, accessModes: ["ReadWriteOnce"], resources: { requests: SIZE } },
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
