// Our verdict on whether a pod's DRA claims can be allocated, against the real kube-scheduler's.
import { setTimeout as sleep } from "node:timers/promises";
import type { V1Pod } from "@kubernetes/client-node";
import { beforeAll, expect, it } from "vitest";
import {
  aDeviceClaim,
  aDeviceClass,
  aSlice,
  ATTRIBUTES,
  CAPACITY,
  claiming,
  DRIVER,
  selectors,
} from "../../planner/device-objects.js";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { Random } from "../../sandbox/random.js";
import { type Api, joinNode, podPath, startControlPlane, waitFor } from "../harness/index.js";
import { submit } from "./stage.js";
import { ourVerdict } from "./verdict.js";

const SEEDS = 60;
const PODS_PER_SEED = 5;
// The scheduler watches each kind apart, so it may see a pod before the slices and claims made earlier.
const CATCH_UP_MS = 100;
const THOROUGH_CATCH_UP_MS = 2000;
const NIC_DRIVER = "nic.example.com";
const ROOT = "pci.example.com/root";
const NODES = ["a", "b"];
const [SLICES, CLASSES, CLAIMS] = [
  "resourceslices",
  "deviceclasses",
  "namespaces/default/resourceclaims",
].map((path) => `/apis/resource.k8s.io/v1/${path}`);
const EXPRESSIONS = [
  `${CAPACITY}.memory.compareTo(quantity("20Gi")) >= 0`,
  `${CAPACITY}.memory.isLessThan(quantity("80Gi"))`,
  `${ATTRIBUTES}.model in ["a100", "t4"]`,
  `${ATTRIBUTES}.model.matches("^[ah]100$")`,
  `${ATTRIBUTES}.firmware.isGreaterThan(semver("1.9.0"))`,
  `cel.bind(gpu, ${ATTRIBUTES}, has(gpu.ecc) && gpu.ecc)`,
  `device.attributes["pci.example.com"].?root.orValue(0) == 0`,
];

const cases: Awaited<ReturnType<typeof compare>>[] = [];

function slicesOf(random: Random, node: string) {
  const root = () => random.maybe(0.9, () => ({ [ROOT]: { int: random.pick([0, 1]) } }));
  const gpus = random.several(2, 6, () => ({
    attributes: {
      model: { string: random.pick(["a100", "h100", "t4"]) },
      firmware: { version: random.pick(["1.9.0", "1.10.0", "1.9.0-rc.1"]) },
      ...random.maybe(0.6, () => ({ ecc: { bool: random.pick([true, false]) } })),
      ...root(),
    },
    capacity: { memory: { value: random.pick(["16Gi", "40Gi", "80Gi"]) } },
    taints: random.maybe(0.1, () => [{ key: "worn", effect: "NoSchedule" }]),
  }));
  const nics = random.several(1, 2, () => ({ attributes: root() }));
  return [aSlice(node, gpus), aSlice(node, nics, { driver: NIC_DRIVER })];
}

function aNeed(random: Random) {
  const isGpu = random.chance(0.75);
  return {
    deviceClassName: isGpu ? "gpu" : "nic",
    selectors: isGpu ? random.maybe(0.5, () => selectors(random.pick(EXPRESSIONS))) : undefined,
    tolerations: random.maybe(0.3, () => [{ key: "worn", operator: "Exists" }]),
    ...random.pick([{}, {}, {}, { count: 2 }, { count: 3 }, { allocationMode: "All" }]),
  };
}

function aClaim(random: Random, name: string) {
  const requests = random.several(1, 2, (index) => ({
    name: `r${index}`,
    ...(random.maybe(0.3, () => ({
      firstAvailable: ["x", "y"].map((name) => ({ name, ...aNeed(random) })),
    })) ?? {
      exactly: aNeed(random),
    }),
  }));
  const constraints = random.maybe(0.35, () => [
    {
      requests: random.maybe(0.3, () => [requests[0].firstAvailable ? "r0/x" : "r0"]),
      ...random.pick([
        { matchAttribute: ROOT },
        { matchAttribute: `${DRIVER}/model` },
        { distinctAttribute: ROOT },
      ]),
    },
  ]);
  return aDeviceClaim(name, { requests, constraints });
}

async function compare(api: Api, pod: V1Pod) {
  const name = pod.metadata?.name ?? "";
  const cluster = await api.dump(["/api/v1/nodes", "/api/v1/pods", SLICES, CLASSES, CLAIMS]);
  const { created, fits, message } = await submit(api, pod);
  // A pod is nominated before its claims' allocations are written, and bound after.
  if (fits)
    await waitFor(
      `${name} to be bound`,
      async () => (await api.request<V1Pod>("GET", podPath(created))).spec?.nodeName,
      { intervalMs: 5 },
    );
  else await api.removePod(created);
  const ours = ourVerdict([...cluster, created], name);
  return { name, fits, message, ours, agree: ours.fits === fits && ours.kind !== "not-modelled" };
}

/** Pods that fit stay, so that later ones meet devices that are taken and claims that are allocated. */
async function play(api: Api, seed: number) {
  const random = new Random(seed);
  await Promise.all(
    NODES.flatMap((node) => slicesOf(random, node)).map((slice) => api.request("POST", SLICES, slice)),
  );
  const names = Array.from({ length: PODS_PER_SEED }, (_, index) => `claim-${seed}-${index}`);
  await Promise.all(names.map((name) => api.request("POST", CLAIMS, aClaim(random, name))));
  await sleep(CATCH_UP_MS);
  for (const name of names) {
    const claims = new Set([name, random.maybe(0.2, () => random.pick(names)) ?? name]);
    // The scheduler breaks a tie between nodes at random, and a seed would no longer give the same cases.
    const nodeSelector = { "kubernetes.io/hostname": random.pick(NODES) };
    const pod = rawPod({ name, spec: { ...claiming(...claims), nodeSelector } });
    let outcome = await compare(api, pod);
    if (!outcome.fits && !outcome.agree)
      outcome = await sleep(THOROUGH_CATCH_UP_MS).then(() => compare(api, pod));
    cases.push(outcome);
  }
  for (const pod of await api.list("/api/v1/pods")) await api.removePod(pod);
  await Promise.all([SLICES, CLAIMS].map((path) => api.request("DELETE", path)));
  // The controller that would release these does not run.
  for (const { metadata } of await api.list(CLAIMS))
    await api.request("PATCH", `${CLAIMS}/${metadata?.name}`, { metadata: { finalizers: null } });
}

beforeAll(
  async () => {
    const plane = await startControlPlane();
    try {
      for (const name of NODES) await joinNode(plane.api, { name });
      for (const deviceClass of [aDeviceClass(), aDeviceClass("nic", NIC_DRIVER)])
        await plane.api.request("POST", CLASSES, deviceClass);
      for (let seed = 1; seed <= SEEDS; seed++) await play(plane.api, seed);
    } finally {
      await plane.stop();
    }
  },
  300_000 + SEEDS * 10_000,
);

it("agrees with kube-scheduler on every case, and judges each", () => {
  expect(cases.filter(({ agree }) => !agree)).toEqual([]);
});

it.each([true, false])("has three cases in ten where fits is %s", (fits) => {
  expect(cases.filter((each) => each.fits === fits).length).toBeGreaterThanOrEqual(
    0.3 * SEEDS * PODS_PER_SEED,
  );
});
