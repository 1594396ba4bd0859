export { slimNode } from "./node.js";
export { slimPod } from "./pod.js";
export { SnapshotBuilder } from "./snapshot-builder.js";
export { slimClaim } from "./storage.js";
