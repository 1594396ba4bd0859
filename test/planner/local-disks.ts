import { aClass } from "./storage-objects.js";

export const NODE_KEY = "topology.lvm.example/node";
export const DRIVER = "lvm.csi.example";

export const aDriver = (storageCapacity = true) => ({
  kind: "CSIDriver",
  metadata: { name: DRIVER },
  spec: { storageCapacity },
});
export const local = aClass("local", { provisioner: DRIVER });

export function aCapacity(node, capacity, more = {}) {
  const metadata = { name: `capacity-${node}`, namespace: "storage" };
  const nodeTopology = { matchLabels: { [NODE_KEY]: node } };
  return { kind: "CSIStorageCapacity", metadata, storageClassName: "local", nodeTopology, capacity, ...more };
}
