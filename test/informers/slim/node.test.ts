import { expect, it } from "vitest";
import { slimNode } from "../../../informers/index.js";
import { REMOVAL_ANNOTATION } from "../../../planner/index.js";
import { rawNode } from "../../sandbox/kubernetes/objects.js";

const MARK = { phase: "draining", since: 5, count: 3, cordoned: true };
const marked = (json: string) => ({ annotations: { [REMOVAL_ANNOTATION]: json } });

it.each<[Parameters<typeof rawNode>[0], object]>([
  [
    { cpu: "3920m", resources: { gpu: 0 } },
    { allocatable: { cpu: 3920, memory: 2 ** 34, pods: 110, gpu: 0 } },
  ],
  [{ status: { capacity: undefined } }, { capacity: { cpu: 4000 } }],
  [{ status: { capacity: { cpu: "5" } } }, { capacity: { cpu: 5000 }, allocatable: { cpu: 4000 } }],
  [
    { createdAt: 1000, readinessChangedAt: 2000 },
    { isReady: true, createdAt: 1000, readinessChangedAt: 2000 },
  ],
  [
    { createdAt: 1000, status: { conditions: [] } },
    { isReady: false, readinessChangedAt: 1000 },
  ],
  [{ status: { conditions: [{ type: "Ready", status: "Unknown" }] } }, { isReady: false }],
  [
    { taints: [{ key: "a", effect: "NoExecute", timeAdded: "x" }] },
    { taints: [{ key: "a", value: "", effect: "NoExecute" }] },
  ],
  [{}, { isCordoned: false, isDeleting: false, isReserved: false, removal: undefined }],
  [
    { cordoned: true, metadata: { deletionTimestamp: "2026-01-01T00:00:00Z" } },
    { isCordoned: true, isDeleting: true },
  ],
  [{ annotations: { "cluster-autoscaler.kubernetes.io/scale-down-disabled": "true" } }, { isReserved: true }],
  [{ annotations: { "karpenter.sh/do-not-disrupt": "true" } }, { isReserved: true }],
  [marked(JSON.stringify({ v: 1, ...MARK })), { removal: MARK }],
  [marked(JSON.stringify({ v: 2, ...MARK })), { removal: undefined }],
  [marked(JSON.stringify({ v: 1, ...MARK, count: "3" })), { removal: undefined }],
  [marked("{"), { removal: undefined }],
])("a node of %j has %j", (options, expected) => {
  expect(slimNode(rawNode(options))).toMatchObject(expected);
});
