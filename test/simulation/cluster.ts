import { KubeApiError } from "../../informers/client/errors.js";
import { slimNode, slimPod } from "../../informers/index.js";
import { SECOND } from "../planner/builders.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { StatusSandbox } from "../sandbox/kubernetes/status.js";
import { PODS_PER_NODE, poolOf } from "./pools.js";

const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
const CORDON_TAINT = "node.kubernetes.io/unschedulable";
// How long pods tolerate a silent node. Like the operator's delays, it is shorter than the default.
const TOLERATION_MS = 40 * SECOND;

/** Nodes of 4 CPU, a Deployment of 2-CPU pods for each pool, a scheduler, and the API calls that the operator makes. */
export class SimulatedCluster {
  readonly nodes = new Map();
  readonly pods = new Map();
  readonly status = new StatusSandbox();
  /** Bound local PersistentVolumes that no pod uses, by the name of their node. */
  readonly volumes = new Map();
  /** By pool. */
  readonly replicas = new Map();
  isSynced = true;
  refusesEvictions = false;
  /** A webhook refuses to evict the pods of this node. */
  stuckNode;
  onChange = (change) => void change;
  private serial = 0;

  constructor(
    private readonly pools,
    private readonly onDelete,
  ) {}

  snapshot() {
    return {
      nodes: [...this.nodes.values()].map(({ slim }) => slim),
      pods: [...this.pods.values()].map(({ slim }) => slim),
      budgets: [],
      storage: { ...NO_STORAGE, volumes: new Map(this.volumes) },
    };
  }

  node(name) {
    return this.nodes.get(name)?.slim;
  }

  /** Those that are not terminating. */
  podsOn(nodeName) {
    return [...this.pods.values()].filter(({ slim }) => slim.nodeName === nodeName && !slim.deletesAt);
  }

  /** `status` is that of the Ready condition. A kubelet that finds a Node object of its name takes it over. */
  report(name, status) {
    const labels = { pool: poolOf(name).name };
    const raw =
      this.nodes.get(name)?.raw ??
      rawNode({ name, labels, createdAt: wholeSeconds(), metadata: { uid: `${name} ${this.serial}` } });
    const conditions = [{ type: "Ready", status, lastTransitionTime: timestamp() }];
    if (status === "Unknown") this.evictUnlessBack(name);
    else this.removePods(({ nodeName, deletesAt }) => nodeName === name && deletesAt);
    this.putNode({ ...raw, status: { ...raw.status, conditions } });
  }

  setCordoned(name, unschedulable) {
    const { raw } = this.nodes.get(name);
    this.putNode({ ...raw, spec: { ...raw.spec, unschedulable } });
  }

  drain(name) {
    for (const pod of this.podsOn(name)) this.evict(pod);
    this.reconcile();
  }

  removeNode(name) {
    const before = this.node(name);
    this.nodes.delete(name);
    this.emit({ kind: "node", before });
    this.removePods(({ nodeName }) => nodeName === name);
    this.reconcile();
  }

  bindVolume(name) {
    const labels = [{ key: "kubernetes.io/hostname", operator: "In", values: [name] }];
    this.volumes.set(name, { name, nodeAffinity: [{ labels, fields: [] }], isLocal: true, holdsData: true });
    this.emit({ kind: "other" });
  }

  scale(pool, replicas) {
    this.replicas.set(pool, replicas);
    this.reconcile();
  }

  setSynced(isSynced) {
    this.isSynced = isSynced;
    this.emit({ kind: "synced" });
  }

  request({ method, path, body }) {
    if (path.includes("/configmaps")) return this.status.request({ method, body });
    const [, resource, name] = /(nodes|pods|events)\/?([^/?]*)/.exec(path);
    if (resource === "nodes") return this.writeNode(name, body);
    if (resource === "events") return {};
    if (method === "GET") {
      const nodeName = decodeURIComponent(path).split("=").at(-1);
      const pods = [...this.pods.values()].filter(({ slim }) => slim.nodeName === nodeName);
      return { items: pods.map(({ raw }) => raw) };
    }
    if (!this.pods.has(name)) throw new KubeApiError("no such pod", { status: 404 });
    if (this.refusesEvictions) throw new KubeApiError("the budget allows nothing", { status: 429 });
    if (this.pods.get(name).slim.nodeName === this.stuckNode)
      throw new KubeApiError("denied", { status: 403 });
    this.evict(this.pods.get(name));
    this.reconcile();
    return {};
  }

  /** A deletion has preconditions, and a patch has metadata. */
  private writeNode(name, { preconditions, metadata, spec }) {
    const raw = this.nodes.get(name)?.raw;
    if (!raw) throw new KubeApiError("no such node", { status: 404 });
    if (raw.metadata.resourceVersion !== (preconditions ?? metadata).resourceVersion)
      throw new KubeApiError("conflict", { status: 409 });
    if (preconditions) {
      this.onDelete(name);
      this.removeNode(name);
      return {};
    }
    return this.putNode({
      ...raw,
      metadata: { ...raw.metadata, annotations: metadata.annotations },
      spec: { ...raw.spec, ...spec },
    });
  }

  private putNode(raw) {
    raw.metadata.resourceVersion = String(++this.serial);
    const { unschedulable, taints = [] } = raw.spec;
    const cordon = taints.find(({ key }) => key === CORDON_TAINT);
    const added = { key: CORDON_TAINT, effect: "NoSchedule", timeAdded: timestamp() };
    raw.spec.taints = [
      ...taints.filter((taint) => taint !== cordon),
      ...(unschedulable ? [cordon ?? added] : []),
    ];
    const before = this.node(raw.metadata.name);
    const after = slimNode(raw);
    this.nodes.set(after.name, { raw, slim: after });
    this.emit({ kind: "node", before, after });
    this.reconcile();
    return raw;
  }

  private evictUnlessBack(name) {
    const since = wholeSeconds();
    setTimeout(() => {
      const node = this.node(name);
      if (node?.isSilent && node.readinessChangedAt === since) this.drain(name);
    }, TOLERATION_MS);
  }

  /** Only a kubelet can finish a terminating pod. */
  private evict({ pool, slim: { name, nodeName } }) {
    if (this.node(nodeName)?.isSilent) this.putPod(pool, name, nodeName, timestamp());
    else this.removePods((pod) => pod.name === name);
  }

  private reconcile() {
    for (const [pool, replicas] of this.replicas) {
      const own = () => [...this.pods.values()].filter((pod) => pod.pool === pool && !pod.slim.deletesAt);
      for (let count = own().length; count < replicas; count++) this.putPod(pool, `web-${++this.serial}`);
      for (const pod of own().slice(replicas)) this.evict(pod);
      for (const { slim: pod } of own().filter(({ slim }) => !slim.nodeName)) {
        const [best] = [...this.nodes.values()]
          .filter(({ slim }) => slim.isReady && !slim.isCordoned && poolOf(slim.name) === pool)
          .map(({ slim }) => ({ name: slim.name, pods: this.podsOn(slim.name).length }))
          .sort((a, b) => a.pods - b.pods);
        if (!best || best.pods >= PODS_PER_NODE) break;
        this.putPod(pool, pod.name, best.name);
      }
    }
  }

  private putPod(pool, name, nodeName = undefined, deletionTimestamp = undefined) {
    const before = this.pods.get(name)?.slim;
    const raw = rawPod({
      name,
      nodeName,
      owner: `web-${pool.name}`,
      cpu: 2,
      createdAt: before?.createdAt ?? wholeSeconds(),
      metadata: { uid: name, deletionTimestamp },
      spec: this.pools.length > 1 ? { nodeSelector: { pool: pool.name } } : {},
    });
    const after = slimPod(raw);
    this.pods.set(name, { pool, raw, slim: after });
    this.emit({ kind: "pod", before, after });
  }

  private removePods(isToGo) {
    for (const { slim: before } of [...this.pods.values()].filter(({ slim }) => isToGo(slim))) {
      this.pods.delete(before.name);
      this.emit({ kind: "pod", before });
    }
  }

  private emit(change) {
    if (this.isSynced) this.onChange(change);
  }
}

function wholeSeconds() {
  return Math.floor(Date.now() / 1000) * 1000;
}

function timestamp() {
  return new Date(wholeSeconds()).toISOString();
}
