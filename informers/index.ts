import type { KubeApi } from "./client/api.js";

export type { Change } from "./change.js";
export type { KubeApi, KubeRequest } from "./client/api.js";
export { hasStatus, messageOf } from "./client/errors.js";
export { ClusterCache } from "./cluster-cache.js";
export { listSnapshot } from "./list-snapshot.js";
export { slimNode } from "./slim/node.js";
export { slimPod } from "./slim/pod.js";
export { RESOURCES } from "./slim/resources.js";
export { SnapshotBuilder } from "./slim/snapshot-builder.js";
export { slimClaim } from "./slim/storage.js";

/** Loads the Kubernetes client on demand, since `--help` and offline commands have no use for it. */
export async function connect(options: { readonly kubeconfig?: string }): Promise<KubeApi> {
  return (await import("./client/connect.js")).connect(options);
}
