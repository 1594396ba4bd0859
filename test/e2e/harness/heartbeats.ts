import { setTimeout as sleep } from "node:timers/promises";
import type { V1Node } from "@kubernetes/client-node";
import { type Api, ignoreStatus } from "./api.js";
import type { ControlPlaneOptions } from "./control-plane.js";

/** The real controller then taints cordoned nodes, and marks those that are silent for 10 s. */
export const WITH_NODE_LIFECYCLE: ControlPlaneOptions = {
  controllers: ["nodelifecycle"],
  flags: {
    "kube-controller-manager": {
      "node-monitor-grace-period": "10s",
      "node-startup-grace-period": "10s",
      "node-monitor-period": "1s",
    },
  },
};

/** Reports every node as Ready once a second, as its kubelet would, except those named in `silent`. */
export function startHeartbeats(api: Api) {
  const silent = new Set<string>();
  let isStopped = false;

  function report({ metadata, status }: V1Node) {
    const now = new Date().toISOString();
    const last = status?.conditions?.find(({ type }) => type === "Ready");
    const lastTransitionTime = last?.status === "True" ? last.lastTransitionTime : now;
    const conditions = [{ type: "Ready", status: "True", lastHeartbeatTime: now, lastTransitionTime }];
    const path = `/api/v1/nodes/${metadata?.name}/status`;
    return api.request("PATCH", path, { status: { conditions } }).catch(ignoreStatus(404));
  }

  async function run() {
    while (!isStopped) {
      const nodes = await api.list<V1Node>("/api/v1/nodes");
      await Promise.all(nodes.filter(({ metadata }) => !silent.has(metadata?.name ?? "")).map(report));
      await sleep(1000);
    }
  }

  const running = run();
  return {
    silent,
    async stop() {
      isStopped = true;
      await running;
    },
  };
}
