import { z } from "zod";
import { hasStatus, slimNode, slimPod, type KubeApi, type KubeRequest } from "../../informers/index.js";
import {
  EXCLUSION_LABEL,
  failuresAfter,
  hasUnneededTaint,
  isBeingRemoved,
  isTiedToNode,
  REMOVAL_ANNOTATION,
  UNNEEDED_TAINT,
  type DrainFailures,
  type Node,
  type Pod,
  type RemovalMark,
  type RemovalStep,
  type Taint,
} from "../../planner/index.js";
import { OutOfDate } from "./reader.js";

const podListSchema = z.object({ items: z.array(z.unknown()) });

/** Every write that scale-down makes to a Node. Each is conditional on the version that the decision saw. */
export class NodeWriter {
  constructor(
    private readonly api: Pick<KubeApi, "request">,
    private readonly guard: () => void,
  ) {}

  /** `since` is one time for all steps of a check, so that nodes that are marked together are due together. */
  async perform(step: RemovalStep, since: number): Promise<void> {
    if (step.kind === "note-unneeded" || step.kind === "cordon") {
      for (const { count, entry, nodes } of step.units)
        for (const node of nodes)
          await (step.kind === "cordon"
            ? this.mark(
                node,
                { phase: "draining", since, count, entry, cordoned: !node.isCordoned, after: step.after },
                true,
              )
            : this.mark(node, { phase: "unneeded", since, count, cordoned: false }));
      return;
    }
    for (const node of step.nodes) {
      if (step.kind === "forget") await this.mark(node, markAtRest(node));
      else if (step.kind === "cordon-again")
        await this.mark(node, node.removal && { ...node.removal, cordoned: true }, true);
      else if (step.kind === "give-back")
        await this.giveBack(node, step.isFailure ? failuresAfter(step, node, since) : undefined);
      else if (step.kind === "delete") await this.delete(node);
    }
  }

  /** Asks the API server itself whether the nodes are empty, then notes on them that the count may fall at any moment. */
  async markWriting(nodes: readonly Node[], leftBehind: readonly Pod[]): Promise<Node[]> {
    const expected = new Set(leftBehind.map(({ uid }) => uid));
    for (const node of nodes) await this.assertEmpty(node, expected);
    const marked: Node[] = [];
    try {
      for (const node of nodes)
        marked.push(
          await this.mark(node, node.removal && { ...node.removal, phase: "writing", since: Date.now() }),
        );
      return marked;
    } catch (error) {
      // A kubelet's status update is enough for a conflict, and one node left in this phase would fail the whole drain.
      await this.restoreMarks(marked, nodes);
      throw error;
    }
  }

  /** Takes `markWriting` back, when it is certain that nothing was written. */
  async restoreMarks(marked: readonly Node[], before: readonly Node[]): Promise<void> {
    for (const [index, node] of marked.entries()) await this.mark(node, before[index]?.removal);
  }

  /** Undoes the cordon only if it is ours. */
  private async giveBack(node: Node, failures: DrainFailures | undefined): Promise<void> {
    await this.mark(node, failures && markAtRest(node, failures), node.removal?.cordoned ? false : undefined);
  }

  /** The mark, the cordon, our taint and our label change together. */
  private async mark(node: Node, mark: RemovalMark | undefined, unschedulable?: boolean): Promise<Node> {
    const stored = mark && { v: 1, ...mark, failures: mark.failures ?? node.removal?.failures };
    const annotations = { [REMOVAL_ANNOTATION]: stored ? JSON.stringify(stored) : null };
    const labels = labelsFor(node, isBeingRemoved({ ...node, removal: mark }));
    const taints = taintsFor(node, mark?.phase === "unneeded");
    const spec =
      unschedulable === undefined && !taints
        ? {}
        : { spec: { ...(unschedulable !== undefined && { unschedulable }), ...(taints && { taints }) } };
    const body = {
      metadata: { resourceVersion: node.resourceVersion, annotations, ...(labels && { labels }) },
      ...spec,
    };
    return slimNode(
      await this.send(node, { method: "PATCH", body, contentType: "application/merge-patch+json" }),
    );
  }

  /** The preconditions spare a node that has reported since, and a new one of the same name. */
  private async delete(node: Node): Promise<void> {
    const preconditions = { uid: node.uid, resourceVersion: node.resourceVersion };
    await this.send(node, {
      method: "DELETE",
      body: { apiVersion: "v1", kind: "DeleteOptions", preconditions },
    });
  }

  private async send({ name }: Node, request: Omit<KubeRequest, "path">): Promise<unknown> {
    this.guard();
    try {
      return await this.api.request({ ...request, path: `/api/v1/nodes/${encodeURIComponent(name)}` });
    } catch (error) {
      throw hasStatus(error, 404, 409) ? new OutOfDate(`node ${name} has changed`) : error;
    }
  }

  private async assertEmpty({ name }: Node, expected: ReadonlySet<string>): Promise<void> {
    const query = new URLSearchParams({ fieldSelector: `spec.nodeName=${name}` });
    const { items } = podListSchema.parse(
      await this.api.request({ method: "GET", path: `/api/v1/pods?${query.toString()}` }),
    );
    const remaining = items
      .map((item) => slimPod(item))
      .find((pod) => pod && !isTiedToNode(pod) && !expected.has(pod.uid));
    if (remaining)
      throw new OutOfDate(`pod ${remaining.shape.namespace}/${remaining.name} is still on node ${name}`);
  }
}

/** A node that is not to go keeps a mark only to remember its failed drains. */
function markAtRest({ removal }: Node, failures = removal?.failures): RemovalMark | undefined {
  return (
    removal &&
    failures && { phase: "failed", since: failures.at, count: removal.count, cordoned: false, failures }
  );
}

/** A cordon does not take a node out of load balancers. Undefined when nothing changes, as with a person's label. */
function labelsFor(node: Node, isLeaving: boolean): Record<string, string | null> | undefined {
  const { key, value } = EXCLUSION_LABEL;
  if (key in node.labels || isLeaving === (node.isExcluded ?? false)) return undefined;
  return { [key]: isLeaving ? value : null };
}

/** The whole list, since a patch replaces it. Undefined when it needs no change. */
function taintsFor(node: Node, isUnneeded: boolean): Taint[] | undefined {
  if (hasUnneededTaint(node) === isUnneeded) return undefined;
  return isUnneeded
    ? [...node.taints, UNNEEDED_TAINT]
    : node.taints.filter(({ key }) => key !== UNNEEDED_TAINT.key);
}
