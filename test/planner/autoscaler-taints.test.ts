import { expect, it } from "vitest";
import { isLastingTaint, isStartupTaint } from "../../planner/model/taints.js";

it.each([
  { prefix: "startup-taint", isStartup: true, isLasting: false },
  { prefix: "ignore-taint", isStartup: true, isLasting: false },
  { prefix: "status-taint", isStartup: false, isLasting: false },
  { prefix: "other", isStartup: false, isLasting: true },
])("reads Cluster Autoscaler's prefix $prefix as it does", ({ prefix, ...expected }) => {
  const taint = { key: `${prefix}.cluster-autoscaler.kubernetes.io/gpu`, value: "", effect: "NoSchedule" };
  const policy = { startupTaints: [] };
  expect({ isStartup: isStartupTaint(taint, policy), isLasting: isLastingTaint(taint, policy) }).toEqual(
    expected,
  );
});
