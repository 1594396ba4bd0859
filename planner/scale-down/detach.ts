import type { Node } from "../model/cluster.js";
import { isDead } from "../model/nodes.js";
import type { ScaleDownContext } from "./context.js";
import { podsOn } from "./pods-on-nodes.js";

/** Whether a volume of an evicted pod is still attached. Destroying the machine now could hang the detach, or take the disk along. */
export function isDetaching(node: Node, context: ScaleDownContext): boolean {
  if (isDead(node, context)) return false;
  const { storage, attachments = [] } = context.snapshot;
  const staying = new Set(
    podsOn([node], context).leftBehind.flatMap(({ claims, shape }) =>
      claims.map((claim) => storage?.claims.get(`${shape.namespace}/${claim}`)?.volumeName),
    ),
  );
  // A node drops a volume from its own list when the detach begins, and the VolumeAttachment goes when it has ended.
  return (
    (node.attachedVolumes ?? 0) > staying.size ||
    attachments.some(({ nodeName, volumeName }) => nodeName === node.name && !staying.has(volumeName))
  );
}
