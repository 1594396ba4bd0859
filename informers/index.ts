export type { KubeApi } from "./api.js";
export type { Change } from "./change.js";
export { connect } from "./client/connect.js";
export { ClusterCache } from "./cluster-cache.js";
export { KubeApiError } from "./errors.js";
export { listSnapshot } from "./list-snapshot.js";
export { RESOURCES } from "./resources.js";
