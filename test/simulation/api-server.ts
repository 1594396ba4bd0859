import { StatusSandbox } from "../sandbox/kubernetes/status.js";
import { KubeApiError } from "./program.js";

/** The calls that the operator makes to Kubernetes. */
export class ApiServer {
  readonly status = new StatusSandbox();
  /** A disruption budget allows no eviction. */
  refusesEvictions = false;
  /** A webhook refuses to evict the pods of this node. */
  stuckNode;

  constructor(private readonly world) {}

  request({ method, path, body }) {
    if (path.includes("/configmaps")) return this.status.request({ method, body });
    const [, resource, name] = /(nodes|pods|events)\/?([^/?]*)/.exec(path);
    if (resource === "events") return {};
    if (resource === "nodes") return this.writeNode(method, name, body);
    return method === "GET" ? this.listPods(decodeURIComponent(path).split("=").at(-1)) : this.evict(name);
  }

  private listPods(nodeName) {
    const pods = [...this.world.cluster.pods.values()].filter(({ slim }) => slim.nodeName === nodeName);
    return { items: pods.map(({ raw }) => raw) };
  }

  private evict(name) {
    const { cluster } = this.world;
    const pod = cluster.pods.get(name);
    if (!pod) throw new KubeApiError("no such pod", { status: 404 });
    if (this.refusesEvictions) throw new KubeApiError("the budget allows nothing", { status: 429 });
    if (pod.slim.nodeName === this.stuckNode) throw new KubeApiError("denied", { status: 403 });
    this.world.tell("operator", `evicts ${name} from ${pod.slim.nodeName}`);
    cluster.evict([pod]);
    return {};
  }

  private writeNode(method, name, body) {
    const { cluster, referee } = this.world;
    const raw = cluster.nodes.get(name)?.raw;
    if (!raw) throw new KubeApiError("no such node", { status: 404 });
    if (raw.metadata.resourceVersion !== (body.preconditions ?? body.metadata).resourceVersion)
      throw new KubeApiError("conflict", { status: 409 });
    if (method !== "DELETE") return cluster.putNode(patched(raw, body), { isByOperator: true });
    referee.operatorDeletes(name);
    cluster.removeNode(name);
    return {};
  }
}

/** A JSON merge patch. */
function patched(object, patch) {
  if (typeof patch !== "object" || Array.isArray(patch)) return patch;
  const result = { ...object, ...(object?.spec && { spec: { ...object.spec } }) };
  for (const [key, value] of Object.entries(patch))
    if (value === null) delete result[key];
    else if (value !== undefined) result[key] = patched(result[key], value);
  return result;
}
