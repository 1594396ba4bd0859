export { type Api, ApiError, ignoreStatus, podPath } from "./api.js";
export { type ControlPlane, startControlPlane } from "./control-plane.js";
export { startHeartbeats, WITH_NODE_LIFECYCLE } from "./heartbeats.js";
export { startKubelet } from "./kubelet.js";
export { deleteNode, joinNode, markNodeReady, type NodeSpec, registerNode } from "./nodes.js";
export { installedTools, toolPath, type Versions } from "./tools.js";
export { waitFor } from "../../sandbox/wait.js";
export { createDeployment, listPods, unschedulableMessage } from "./workloads.js";
