import type { KubernetesObject } from "@kubernetes/client-node";
import { aPool, HOUR, planFor } from "../../planner/builders.js";

/** The planner's verdict on one pending pod, with the pool at its maximum so that only live nodes are room. */
export function ourVerdict(objects: KubernetesObject[], podName: string) {
  const count = objects.filter(({ kind }) => kind === "Node").length;
  // By then every pod is old enough to count, every node has had its time to boot,
  // and a terminating pod is overdue, so that it holds its room as it does for the scheduler.
  const now = Date.now() + 24 * HOUR;
  const plan = planFor({ objects, pools: [aPool({ count, maxSize: count })], now });
  const verdict = plan.pods.find(({ pod }) => pod.name === podName)?.verdict;
  if (!verdict) throw new Error(`The plan has no verdict on ${podName}`);
  return { ...verdict, fits: verdict.kind === "fits-existing" };
}
