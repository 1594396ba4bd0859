// Whatever the nodes turn out to be, and however late they show it, one pod causes at most one order.
import { expect, it } from "vitest";
import { Random } from "../sandbox/random.js";
import { aFullNode, aNode, MINUTE, NOW, replicas, ZONE } from "./builders.js";
import { aCapacity, aDriver, local, NODE_KEY } from "./local-disks.js";
import { aBoundClaim, aClaim, aClass, mounting } from "./storage-objects.js";
import { afterChecking, anUndeclaredPool } from "./workers.js";

const DRIVER_ZONE = "topology.disk.csi.example/zone";
const GPU = "nvidia.com/gpu";
const LATE = ["zone", "drivers", "label", "gpu"];
const MINUTES = [0, 1, 4, 6, 8, 10, 12, 20, 34, 36, 45, 90, 600];

function aPod(random) {
  const zone = random.pick(["a", "b", "c"]);
  const pod = (spec, more = {}) => replicas(1, { cpu: 3, spec, ...more });
  return random.pick([
    pod({}, { memory: "12Gi" }),
    pod({}, { resources: { [GPU]: 1 } }),
    pod({ nodeSelector: { disk: "ssd" } }),
    pod({ nodeSelector: { [random.pick([ZONE, DRIVER_ZONE])]: zone } }),
    [pod(mounting("data")), aClass("disk"), aBoundClaim("data", { zone })],
    [pod(mounting("data")), aClaim("data", "local", { resources: { requests: { storage: "60Gi" } } })],
  ]);
}

function aWorker(name, zone, disk) {
  const labels = { [ZONE]: zone, [DRIVER_ZONE]: zone, [NODE_KEY]: name, disk: "ssd" };
  return [aFullNode(name, { labels, resources: { [GPU]: 1 } }), aCapacity(name, disk)];
}

/** A pool's new machines are alike, but may differ from the old ones, and lack one thing for good. */
function aMachineType(random) {
  return {
    memory: random.pick(["16Gi", "16Gi", "8Gi"]),
    disk: random.pick(["50Gi", "100Gi"]),
    taints: random.maybe(0.15, () => [{ key: "use", effect: "NoSchedule" }]),
    lacks: random.maybe(0.4, () => random.pick(LATE)),
  };
}

/** What a machine that registers at `createdAt` shows at each later time. */
function aMachine(random, { memory, disk, taints, lacks }, name, createdAt) {
  const zone = random.pick(["a", "b", "c", "d"]);
  const [zoneAt, driversAt, labelAt, gpuAt] = LATE.map((what) =>
    what === lacks ? Infinity : createdAt + random.pick([0, 0, 3, 7]) * MINUTE,
  );
  return (now) => {
    if (now < createdAt) return [];
    const labels = {
      ...(now >= zoneAt && { [ZONE]: zone }),
      ...(now >= driversAt && { [DRIVER_ZONE]: zone, [NODE_KEY]: name }),
      ...(now >= labelAt && { disk: "ssd" }),
    };
    const resources = now >= gpuAt ? { [GPU]: 1 } : {};
    const node = aNode(name, {
      createdAt,
      ready: now > createdAt + MINUTE,
      memory,
      taints,
      labels,
      resources,
    });
    return now >= driversAt ? [node, aCapacity(name, disk)] : [node];
  };
}

it.each([true, false])("one pod causes at most one order (status ConfigMap kept: %s)", (isKept) => {
  const orderCounts = Array.from({ length: 150 }, (_, seed) => {
    const random = new Random(seed + 1);
    const zones = [...random.pick(["a", "aa", "ab", "aba", "abc", "abcab"])];
    const disk = random.pick(["10Gi", "100Gi"]);
    const objects = [
      local,
      aDriver(),
      zones.map((zone, index) => aWorker(`node-${index}`, zone, disk)),
      aPod(random),
    ];
    const type = aMachineType(random);
    const machines = [];
    let pools = [anUndeclaredPool({ count: zones.length, zones: random.pick([[], [], ["a", "b", "c"]]) })];
    for (const now of MINUTES.map((minutes) => NOW + minutes * MINUTE)) {
      pools = afterChecking({ objects: [objects, machines.map((machine) => machine(now))], pools, now });
      if (!isKept) pools = [{ ...pools[0], facts: undefined }];
      for (let index = zones.length + machines.length; index < pools[0].count; index++)
        machines.push(aMachine(random, type, `node-${index}`, now + random.pick([3, 4, 5]) * MINUTE));
    }
    return pools[0].changes.length;
  });
  expect(orderCounts.flatMap((orders, seed) => (orders > 1 ? [seed] : []))).toEqual([]);
  expect(orderCounts.filter((orders) => orders === 1).length).toBeGreaterThan(100);
});
