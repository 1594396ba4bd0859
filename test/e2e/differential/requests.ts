// The parts of a pod that say how much it needs.
import type { V1Container, V1PodSpec, V1PodStatus } from "@kubernetes/client-node";
import type { Random } from "../../sandbox/random.js";
import { hostPort } from "./placement.js";
import type { Dice } from "./vocabulary.js";

export const SANDBOX_CLASS = {
  metadata: { name: "sandbox" },
  handler: "sandbox",
  overhead: { podFixed: { cpu: "500m", memory: "512Mi" } },
};

// Round amounts, so that a pod often fits exactly, and one that misses by a millicore.
const CPUS = ["0", "250m", "500m", "500m", "1", "1", "1001m", "1.5", "2"];
const MEMORIES = ["256Mi", "512Mi", "1Gi", "1Gi", "1e9", "2Gi", "3Gi"];

export function containers(dice: Dice): V1PodSpec {
  const { random, about } = dice;
  const container = (name: string): V1Container => ({
    name,
    image: "never-pulled",
    resources: about("resources", () => containerResources(random)),
  });
  const initContainer = (index: number) => ({
    ...container(`init-${index}`),
    restartPolicy: random.maybe(0.4, () => "Always"),
  });
  const spec: V1PodSpec = {
    containers: random.several(1, random.pick([1, 1, 2]), (index) => container(`main-${index}`)),
    initContainers: random.maybe(0.3, () => random.several(1, 2, initContainer)),
    runtimeClassName: about("resources", () => random.maybe(0.25, () => SANDBOX_CLASS.metadata.name)),
  };
  random.pick([...spec.containers, ...(spec.initContainers ?? [])]).ports = about("ports", () => [
    hostPort(random),
  ]);
  return about("resources", () => random.maybe(0.12, () => withPodLevelRequests(random, spec))) ?? spec;
}

function containerResources(random: Random) {
  const amounts = { cpu: random.pick(CPUS), memory: random.pick(MEMORIES) };
  const limits = {
    ...(random.chance(0.12) && { "nvidia.com/gpu": random.pick(["1", "2"]) }),
    ...(random.chance(0.1) && { "hugepages-2Mi": random.pick(["256Mi", "512Mi"]) }),
    ...(random.chance(0.12) && { "ephemeral-storage": random.pick(["10Gi", "15Gi"]) }),
  };
  return random.chance(0.8) ? { requests: amounts, limits } : { limits: { ...amounts, ...limits } };
}

/** The containers get a token request, since their sum may not exceed the pod's. */
function withPodLevelRequests(random: Random, spec: V1PodSpec): V1PodSpec {
  const shrink = (container: V1Container) => ({ ...container, resources: { requests: { cpu: "100m" } } });
  return {
    ...spec,
    containers: spec.containers.map(shrink),
    initContainers: spec.initContainers?.map(shrink),
    resources: { requests: { cpu: random.pick(["1", "2", "3"]), memory: random.pick(MEMORIES) } },
  };
}

/** What a kubelet reports while the pod runs with other amounts than its spec asks for. */
export function resizeStatus(random: Random, spec: V1PodSpec): V1PodStatus {
  const amounts = () => ({ cpu: random.pick(CPUS), memory: random.pick(MEMORIES) });
  const reason = random.pick([undefined, "Deferred", "Infeasible"]);
  return {
    phase: "Running",
    conditions: reason && [{ type: "PodResizePending", status: "True", reason }],
    containerStatuses: spec.containers.map(({ name }) => ({
      name,
      image: "never-pulled",
      imageID: "",
      ready: true,
      restartCount: 0,
      allocatedResources: random.maybe(0.8, amounts),
      resources: random.maybe(0.8, () => ({ requests: amounts() })),
    })),
    ...(random.chance(0.25) && { allocatedResources: amounts(), resources: { requests: amounts() } }),
  };
}
