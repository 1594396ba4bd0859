import { KubeApiError } from "../../informers/client/errors.js";
import { slimNode, slimPod } from "../../informers/index.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { StatusSandbox } from "../sandbox/kubernetes/status.js";

export const PODS_PER_NODE = 2;
const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };

/** Nodes of 4 CPU, one Deployment of 2-CPU pods, a scheduler, and the API calls that the operator makes. */
export class SimulatedCluster {
  readonly nodes = new Map();
  readonly pods = new Map();
  readonly status = new StatusSandbox();
  /** Bound local PersistentVolumes that no pod uses, by the name of their node. */
  readonly volumes = new Map();
  replicas = 0;
  isSynced = true;
  refusesEvictions = false;
  /** A webhook refuses to evict the pods of this node. */
  stuckNode;
  onChange = (change) => void change;
  private serial = 0;

  snapshot() {
    return {
      nodes: [...this.nodes.values()].map(({ slim }) => slim),
      pods: [...this.pods.values()].map(({ slim }) => slim),
      budgets: [],
      storage: { ...NO_STORAGE, volumes: new Map(this.volumes) },
    };
  }

  podsOn(nodeName) {
    return [...this.pods.values()].filter(({ slim }) => slim.nodeName === nodeName);
  }

  addNode(name, ready) {
    const createdAt = this.nodes.get(name)?.slim.createdAt ?? wholeSeconds();
    this.putNode(rawNode({ name, ready, createdAt, readinessChangedAt: wholeSeconds(), annotations: {} }));
  }

  removeNode(name) {
    const before = this.nodes.get(name)?.slim;
    this.nodes.delete(name);
    this.volumes.delete(name);
    this.emit({ kind: "node", before });
    for (const { slim } of this.podsOn(name)) this.removePod(slim.name);
    this.reconcile();
  }

  /** Once the lower count may have been sent, nothing can save a volume that is bound then. */
  bindVolume(name) {
    if (this.nodes.get(name).slim.removal?.phase === "writing") return;
    const labels = [{ key: "kubernetes.io/hostname", operator: "In", values: [name] }];
    this.volumes.set(name, { name, nodeAffinity: [{ labels, fields: [] }], isLocal: true, holdsData: true });
    this.emit({ kind: "other" });
  }

  scale(replicas) {
    this.replicas = replicas;
    this.reconcile();
  }

  setSynced(isSynced) {
    this.isSynced = isSynced;
    this.emit({ kind: "synced" });
  }

  request({ method, path, body }) {
    if (path.includes("/configmaps")) return this.status.request({ method, body });
    const [, resource, name] = /(nodes|pods|events)\/?([^/?]*)/.exec(path);
    if (resource === "nodes") return this.patchNode(name, body);
    if (resource === "events") return {};
    if (method === "GET")
      return { items: this.podsOn(decodeURIComponent(path).split("=").at(-1)).map(({ raw }) => raw) };
    if (!this.pods.has(name)) throw new KubeApiError("no such pod", { status: 404 });
    if (this.refusesEvictions) throw new KubeApiError("the budget allows nothing", { status: 429 });
    if (this.pods.get(name).slim.nodeName === this.stuckNode)
      throw new KubeApiError("denied", { status: 403 });
    this.removePod(name);
    this.reconcile();
    return {};
  }

  private patchNode(name, { metadata, spec }) {
    const raw = this.nodes.get(name)?.raw;
    if (!raw) throw new KubeApiError("no such node", { status: 404 });
    if (raw.metadata.resourceVersion !== metadata.resourceVersion)
      throw new KubeApiError("conflict", { status: 409 });
    return this.putNode({
      ...raw,
      metadata: { ...raw.metadata, annotations: metadata.annotations },
      spec: { ...raw.spec, ...spec },
    });
  }

  private putNode(raw) {
    raw.metadata.resourceVersion = String(++this.serial);
    const before = this.nodes.get(raw.metadata.name)?.slim;
    const after = slimNode(raw);
    this.nodes.set(after.name, { raw, slim: after });
    this.emit({ kind: "node", before, after });
    this.reconcile();
    return raw;
  }

  private reconcile() {
    while (this.pods.size < this.replicas) this.putPod(`web-${++this.serial}`, undefined);
    for (const name of [...this.pods.keys()].slice(this.replicas)) this.removePod(name);
    for (const { slim: pod } of this.podsOn(undefined)) {
      const [best] = [...this.nodes.values()]
        .filter(({ slim }) => slim.isReady && !slim.isCordoned)
        .map(({ slim }) => ({ name: slim.name, pods: this.podsOn(slim.name).length }))
        .sort((a, b) => a.pods - b.pods);
      if (best && best.pods < PODS_PER_NODE) this.putPod(pod.name, best.name);
    }
  }

  private putPod(name, nodeName) {
    const before = this.pods.get(name)?.slim;
    const raw = rawPod({
      name,
      nodeName,
      owner: "web",
      cpu: 2,
      createdAt: before?.createdAt ?? wholeSeconds(),
      metadata: { uid: name },
    });
    const after = slimPod(raw);
    this.pods.set(name, { raw, slim: after });
    this.emit({ kind: "pod", before, after });
  }

  private removePod(name) {
    const before = this.pods.get(name).slim;
    this.pods.delete(name);
    this.emit({ kind: "pod", before });
  }

  private emit(change) {
    if (this.isSynced) this.onChange(change);
  }
}

function wholeSeconds() {
  return Math.floor(Date.now() / 1000) * 1000;
}
