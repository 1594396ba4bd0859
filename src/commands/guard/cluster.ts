// Sees that the nodes which a plan destroys are cordoned and empty at this moment.
import { z } from "zod";
import { connect, slimNode, slimPod, type KubeApi } from "../../../informers/index.js";
import { CORDON_TAINT, groupBy, isTiedToNode, plural, type Node, type Pod } from "../../../planner/index.js";
import type { Objection } from "./text.js";
import type { Plan, Removal } from "./verdict/index.js";

const NAMED_PODS = 3;
const listSchema = z.object({ items: z.array(z.unknown()) });

export interface Look {
  readonly kubeconfig: string;
  readonly plan: Plan;
  readonly removals: readonly Removal[];
  /** Nothing has been drained for a rehearsal, so no node bears our mark. */
  readonly isRehearsal: boolean;
}

export async function lookAtNodes({ kubeconfig, plan, removals, isRehearsal }: Look): Promise<Objection[]> {
  const api = await connect({ kubeconfig });
  try {
    const nodes = (await list(api, "nodes")).map(slimNode);
    // A rehearsal must show a missing right, even if it destroys no node.
    if (isRehearsal) await list(api, "pods?limit=1");
    const staying = new Set(plan.changes.flatMap(({ action, names }) => (action === "keep" ? names : [])));
    const objections: Objection[] = [];
    for (const ofPlace of groupBy(removals, ({ pool, place }) => `${place} ${pool.target}`).values()) {
      const addresses = ofPlace.map(({ change }) => change.address);
      const found = nodesAt(ofPlace, nodes, staying);
      if (found.length === 0 && !isRehearsal && ofPlace.some(({ pool }) => !pool.namesNodes)) {
        const why = "would be destroyed, and neither the commit nor the cluster shows which node it is";
        objections.push(...addresses.map((address) => ({ address, why, cure: "node" as const })));
      }
      for (const node of found) {
        const state = await whyInUse(api, node);
        if (!state) continue;
        const why = `would be destroyed, but node ${node.name} ${state}`;
        objections.push(...addresses.map((address) => ({ address, why, cure: "node" as const })));
      }
    }
    return objections;
  } finally {
    api.close();
  }
}

/** The plan's own names catch a node that has joined since the commit, and a `nodeIndex` that is wrong. */
function nodesAt(ofPlace: readonly Removal[], nodes: readonly Node[], staying: ReadonlySet<string>): Node[] {
  const names = new Set(
    ofPlace.flatMap(({ change, pool, place }) => [
      ...change.names.filter((name) => !staying.has(name)),
      ...pool.drained.flatMap(({ count, node }) => (count === place && node ? node : [])),
    ]),
  );
  const named = nodes.filter(({ name }) => names.has(name) || names.has(name.replace(/\..*/, "")));
  if (named.length > 0 || ofPlace.every(({ pool }) => pool.namesNodes)) return named;
  return nodes.filter(({ removal }) => removal?.phase === "writing");
}

async function whyInUse(api: KubeApi, node: Node): Promise<string | undefined> {
  if (!node.isCordoned) return "is not cordoned";
  const pods = (await list(api, `pods?fieldSelector=${encodeURIComponent(`spec.nodeName=${node.name}`)}`))
    .flatMap((raw) => slimPod(raw) ?? [])
    .filter((pod) => !goesWithNode(pod, node));
  if (pods.length === 0) return undefined;
  const names = pods.slice(0, NAMED_PODS).map(({ shape, name }) => `${shape.namespace}/${name}`);
  return `runs ${plural(pods.length, "pod")} (${[...names, ...(pods.length > NAMED_PODS ? ["..."] : [])].join(", ")})`;
}

function goesWithNode(pod: Pod, { isReady, removal }: Node): boolean {
  if (isTiedToNode(pod)) return true;
  if (pod.deletesAt !== undefined) return !isReady || pod.deletesAt < Date.now();
  // An agent that ignores cordons comes back after its eviction, and the drain leaves it then.
  const ignoresCordon = pod.shape.tolerations.some(({ key }) => !key || key === CORDON_TAINT);
  return ignoresCordon && pod.shape.workload !== undefined && removal?.phase === "writing";
}

async function list(api: KubeApi, resource: string): Promise<unknown[]> {
  const { data } = listSchema.safeParse(await api.request({ method: "GET", path: `/api/v1/${resource}` }));
  // Taking some other JSON for an empty list would be taking a node for empty.
  if (!data) throw new Error(`${api.server} sent no list. Is it a Kubernetes API server?`);
  return data.items;
}
