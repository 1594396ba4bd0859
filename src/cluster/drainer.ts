import { z } from "zod";
import { hasStatus, slimNode, slimPod, type KubeApi } from "../../informers/index.js";
import {
  isTiedToNode,
  REMOVAL_ANNOTATION,
  type Node,
  type Pod,
  type RemovalMark,
  type RemovalStep,
} from "../../planner/index.js";
import { OutOfDate } from "./reader.js";

const podListSchema = z.object({ items: z.array(z.unknown()) });

/** Every write that scale-down makes to Kubernetes. */
export class Drainer {
  constructor(
    private readonly api: Pick<KubeApi, "request">,
    private readonly guard: () => void,
    private readonly onEviction: (pod: Pod) => void,
  ) {}

  async perform(step: RemovalStep): Promise<void> {
    const since = Date.now();
    if (step.kind === "evict") for (const pod of step.pods) await this.evict(pod);
    for (const node of step.nodes) {
      if (step.kind === "forget") await this.mark(node, undefined);
      else if (step.kind === "note-unneeded")
        await this.mark(node, { phase: "unneeded", since, count: step.count, cordoned: false });
      else if (step.kind === "cordon")
        await this.mark(
          node,
          { phase: "draining", since, count: step.count, cordoned: !node.isCordoned },
          true,
        );
      else if (step.kind === "cordon-again")
        await this.mark(node, node.removal && { ...node.removal, cordoned: true }, true);
      else if (step.kind === "give-back") await this.giveBack(node, step.isFailure);
    }
  }

  /** Asks the API server itself whether the nodes are empty, then notes on them that the count may fall at any moment. */
  async markWriting(nodes: readonly Node[]): Promise<Node[]> {
    const marked: Node[] = [];
    for (const node of nodes) await this.assertEmpty(node);
    for (const node of nodes)
      marked.push(
        await this.mark(node, node.removal && { ...node.removal, phase: "writing", since: Date.now() }),
      );
    return marked;
  }

  /** Undoes the cordon only if it is ours. */
  async giveBack(node: Node, isFailure: boolean): Promise<void> {
    const { removal } = node;
    const failure =
      isFailure && removal
        ? ({ ...removal, phase: "failed", since: Date.now(), cordoned: false } as const)
        : undefined;
    await this.mark(node, failure, removal?.cordoned ? false : undefined);
  }

  /** The mark and the cordon change together, and only on the version of the node that the decision saw. */
  async mark(node: Node, mark: RemovalMark | undefined, unschedulable?: boolean): Promise<Node> {
    const annotations = { [REMOVAL_ANNOTATION]: mark ? JSON.stringify({ v: 1, ...mark }) : null };
    const spec = unschedulable === undefined ? {} : { spec: { unschedulable } };
    const body = { metadata: { resourceVersion: node.resourceVersion, annotations }, ...spec };
    const path = `/api/v1/nodes/${encodeURIComponent(node.name)}`;
    this.guard();
    try {
      return slimNode(
        await this.api.request({ method: "PATCH", path, body, contentType: "application/merge-patch+json" }),
      );
    } catch (error) {
      throw hasStatus(error, 404, 409) ? new OutOfDate(`node ${node.name} has changed`) : error;
    }
  }

  private async assertEmpty({ name }: Node): Promise<void> {
    const query = new URLSearchParams({ fieldSelector: `spec.nodeName=${name}` });
    const { items } = podListSchema.parse(
      await this.api.request({ method: "GET", path: `/api/v1/pods?${query.toString()}` }),
    );
    const remaining = items.map((item) => slimPod(item)).find((pod) => pod && !isTiedToNode(pod));
    if (remaining)
      throw new OutOfDate(`pod ${remaining.shape.namespace}/${remaining.name} is still on node ${name}`);
  }

  private async evict(pod: Pod): Promise<void> {
    const metadata = { name: pod.name, namespace: pod.shape.namespace };
    // A StatefulSet gives the same name to the pod's replacement on another node.
    const body = {
      apiVersion: "policy/v1",
      kind: "Eviction",
      metadata,
      deleteOptions: { preconditions: { uid: pod.uid } },
    };
    const path = `/api/v1/namespaces/${metadata.namespace}/pods/${encodeURIComponent(pod.name)}/eviction`;
    this.guard();
    try {
      await this.api.request({ method: "POST", path, body });
      this.onEviction(pod);
    } catch (error) {
      // Gone already, or a disruption budget says "not now".
      if (!hasStatus(error, 404, 409, 429)) throw error;
    }
  }
}
