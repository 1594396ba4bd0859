import type { NodeSpec } from "../harness/index.js";
import { type Dice, DISKS, DRIVERS, TAINT_KEYS, TAINT_VALUES, ZONE, ZONES } from "./vocabulary.js";

export interface GeneratedNode extends NodeSpec {
  state: "ready" | "cordoned" | "not-ready";
  /** By CSI driver. Absent for a node without a CSINode. */
  attachLimits?: [driver: string, count: number | undefined][];
}

export function generateNodes(dice: Dice, prefix: string): GeneratedNode[] {
  const { random, focus } = dice;
  const [fewest, most] = focus === "spread" ? [2, 4] : focus === "resources" ? [1, 2] : [1, 3];
  return random.several(fewest, most, (index) => ({
    name: `${prefix}-node-${index}`,
    state: random.maybe(0.1, () => random.pick(["cordoned", "not-ready"])) ?? "ready",
    labels: {
      ...(random.chance(0.85) && { [ZONE]: random.pick(ZONES) }),
      ...(random.chance(0.8) && { disk: random.pick(DISKS) }),
      ...(random.chance(0.8) && { generation: random.pick(["1", "2", "3", "10", "old"]) }),
    },
    taints: generateTaints(dice),
    resources: {
      cpu: random.pick(["2", "3500m", "4"]),
      memory: random.pick(["4Gi", "6G", "8Gi"]),
      pods: random.maybe(0.08, () => random.pick(["1", "2", "3"])) ?? "110",
      ...(random.chance(0.8) && { "ephemeral-storage": "20Gi" }),
      ...(random.chance(0.7) && { "nvidia.com/gpu": random.pick(["0", "1", "2", "4"]) }),
      ...(random.chance(0.7) && { "hugepages-2Mi": "512Mi" }),
    },
    attachLimits: random.maybe(0.8, () =>
      DRIVERS.map((driver) => [driver, random.pick([1, 2, 3, undefined])]),
    ),
  }));
}

function generateTaints({ random, focus }: Dice) {
  const probability = focus === "taints" ? 0.6 : focus === "spread" ? 0.2 : 0.05;
  return TAINT_KEYS.filter(() => random.chance(probability)).map((key) => ({
    key,
    value: random.pick(TAINT_VALUES),
    effect: random.pick(["NoSchedule", "NoSchedule", "NoExecute", "PreferNoSchedule"]),
  }));
}
