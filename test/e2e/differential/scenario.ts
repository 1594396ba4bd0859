// A seed becomes a small cluster, and the pods that are tried on it one at a time.
import type { V1CSIStorageCapacity, V1Pod, V1PodSpec, V1PodStatus, V1Volume } from "@kubernetes/client-node";
import { Random } from "../../sandbox/random.js";
import { type GeneratedNode, generateNodes } from "./nodes.js";
import { affinityTerm, nodeSelector, nodeTerms, spreadConstraints, toleration } from "./placement.js";
import { containers, resizeStatus } from "./requests.js";
import { generateCapacities, type GeneratedClaim, settledClaim, waitingClaim } from "./storage.js";
import { APPS, createDice, type Dice, NAMESPACES, REVISION } from "./vocabulary.js";

export interface Resident {
  pod: V1Pod;
  status?: V1PodStatus;
  isTerminating?: boolean;
}

export interface Scenario {
  nodes: GeneratedNode[];
  claims: GeneratedClaim[];
  capacities: V1CSIStorageCapacity[];
  residents: Resident[];
  /** Preempts a resident, which never finishes terminating, and so stays nominated. */
  preemptor?: V1Pod;
  candidates: V1Pod[];
}

const CANDIDATES_PER_SCENARIO = 10;

// Candidates never preempt: the question is whether they fit the cluster as it is.
export const PRIORITY_CLASSES = [
  { metadata: { name: "ordinary" }, value: 0, preemptionPolicy: "Never" },
  { metadata: { name: "preemptor" }, value: 100 },
  { metadata: { name: "urgent" }, value: 200, preemptionPolicy: "Never" },
];

export function generateScenario(seed: number): Scenario {
  const dice = createDice(new Random(seed));
  const { random, focus } = dice;
  const prefix = `seed-${seed}`;
  const nodes = generateNodes(dice, prefix);
  const nodeNames = nodes.map(({ name }) => name);
  const settled = random.several(2, focus === "volumes" ? 7 : 2, (index) =>
    settledClaim(random, `${prefix}-claim-${index}`, nodeNames),
  );
  const capacities = generateCapacities(random, prefix, nodeNames);
  const scenario: Scenario = { nodes, claims: [...settled], capacities, residents: [], candidates: [] };

  const crowd = focus === "resources" ? nodes.length : 2 * nodes.length + 1;
  scenario.residents = random.several(nodes.length, crowd, (index) =>
    generateResident(dice, `${prefix}-resident-${index}`, random.pick(nodeNames), settled),
  );
  if (random.chance(0.25)) addPreemption(dice, scenario, prefix);

  for (let index = 0; index < CANDIDATES_PER_SCENARIO; index++) {
    const name = `${prefix}-candidate-${index}`;
    const volumes = dice.about("volumes", () => {
      if (random.chance(0.03)) return [ephemeralVolume(random)];
      const own = random.several(0, 1, () => waitingClaim(random, name));
      scenario.claims.push(...own);
      return mount([...own, ...random.several(1 - own.length, 2 - own.length, () => random.pick(settled))]);
    });
    scenario.candidates.push(generateCandidate(dice, name, nodes, volumes));
  }
  return scenario;
}

function generateResident(dice: Dice, name: string, nodeName: string, claims: GeneratedClaim[]): Resident {
  const { random, about } = dice;
  const namespace = random.chance(dice.focus === "affinity" ? 0.4 : 0.85)
    ? "home"
    : random.pick(Object.keys(NAMESPACES));
  const spec: V1PodSpec = {
    ...containers(dice),
    nodeName,
    affinity: { podAntiAffinity: about("affinity", () => random.maybe(0.3, () => requiredTerms(random))) },
    volumes: about("volumes", () => mount([random.pick(claims)])),
  };
  const finished = random.maybe(0.06, () => ({ phase: random.pick(["Succeeded", "Failed"]) }));
  return {
    pod: { metadata: { name, namespace, labels: podLabels(random) }, spec },
    status: finished ?? about("resources", () => random.maybe(0.6, () => resizeStatus(random, spec))),
    isTerminating: !finished && random.chance(0.15),
  };
}

/** One node gets a single seat, which a resident holds and the preemptor wants. */
function addPreemption(dice: Dice, scenario: Scenario, prefix: string) {
  const { random } = dice;
  const seat = { "example.com/seat": "1" };
  const node = random.pick(scenario.nodes);
  node.resources = { ...node.resources, ...seat };
  const seated = { name: "seated", image: "never-pulled", resources: { limits: seat } };
  const victim = { metadata: { name: `${prefix}-victim`, namespace: "home" } };
  scenario.residents.push({ pod: { ...victim, spec: { nodeName: node.name, containers: [seated] } } });
  const spec = containers(dice);
  scenario.preemptor = {
    metadata: { name: `${prefix}-preemptor`, namespace: "home", labels: podLabels(random) },
    spec: {
      ...spec,
      containers: [...spec.containers, seated],
      priorityClassName: "preemptor",
      tolerations: [{ operator: "Exists" }],
    },
  };
}

function generateCandidate(dice: Dice, name: string, nodes: GeneratedNode[], volumes?: V1Volume[]): V1Pod {
  const { random, about, focus } = dice;
  const labels = podLabels(random);
  const nodeNames = nodes.map((node) => node.name);
  // Spread's inclusion policies matter only to a pod that some nodes are closed to.
  const aboutNodes = <T>(make: () => T) =>
    focus === "spread" ? random.maybe(0.25, make) : about("nodeLabels", () => random.maybe(0.6, make));
  // The scheduler lets such a pod onto a cordoned or unready node, which the planner never counts as room.
  const toleratesAll = nodes.every(({ state }) => state === "ready") && random.chance(0.08);
  const spec: V1PodSpec = {
    ...containers(dice),
    volumes,
    priorityClassName: random.chance(0.85) ? "ordinary" : "urgent",
    schedulingGates: random.maybe(0.015, () => [{ name: "example.com/hold" }]),
    nodeSelector: aboutNodes(() => nodeSelector(random)),
    tolerations: toleratesAll
      ? [{ operator: "Exists", effect: random.pick([undefined, "NoSchedule"]) }]
      : about("taints", () => random.several(1, 3, () => toleration(random))),
    topologySpreadConstraints: about("spread", () => spreadConstraints(random, labels.app ?? APPS[0])),
    affinity: {
      nodeAffinity: aboutNodes(() => ({
        requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: nodeTerms(random, nodeNames) },
      })),
      podAffinity: about("affinity", () => random.maybe(0.5, () => requiredTerms(random))),
      podAntiAffinity: about("affinity", () => random.maybe(0.6, () => requiredTerms(random))),
    },
  };
  return { metadata: { name, namespace: "home", labels }, spec };
}

function podLabels(random: Random): Record<string, string> {
  return {
    ...(random.chance(0.92) && { app: random.pick([APPS[0], ...APPS]) }),
    ...(random.chance(0.85) && { [REVISION]: random.pick(["1", "2"]) }),
  };
}

function requiredTerms(random: Random) {
  const terms = random.several(1, random.pick([1, 2]), () => affinityTerm(random));
  return { requiredDuringSchedulingIgnoredDuringExecution: terms };
}

function mount(claims: GeneratedClaim[]): V1Volume[] {
  return claims.map(({ name }, index) => ({
    name: `data-${index}`,
    persistentVolumeClaim: { claimName: name },
  }));
}

/** No controller makes its claim here, so the claim is missing. */
function ephemeralVolume(random: Random): V1Volume {
  const spec = waitingClaim(random, "scratch").claim?.spec ?? {};
  return { name: "scratch", ephemeral: { volumeClaimTemplate: { spec } } };
}
