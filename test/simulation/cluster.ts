import { ZONE } from "../planner/builders.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { NODE_CPU } from "./pools.js";
import { slimNode, slimPod } from "./program.js";

const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
const CORDON_TAINT = "node.kubernetes.io/unschedulable";
// How long pods tolerate a silent node. Like the operator's delays, it is shorter than the default.
const TOLERATION_SECONDS = 40;

/** Nodes, Deployments and a scheduler. */
export class Cluster {
  /** By name: `raw`, `slim` and `place`, and since when and by whom it is cordoned. */
  readonly nodes = new Map();
  /** By name: `raw`, `slim` and `workload`. */
  readonly pods = new Map();
  /** Bound local PersistentVolumes that no pod uses, by the name of their node. */
  readonly volumes = new Map();
  /** One Deployment for each pool, zone and size of pod. */
  readonly workloads;
  isSynced = true;
  /** Counts the changes. */
  version = 0;

  constructor(private readonly world) {
    const { pools, features } = world;
    this.workloads = pools.flatMap((pool) =>
      pool.zones.flatMap((zone) =>
        (features.podSizes ?? [2]).map((cpu) => {
          const name = [pool.name, zone, `${cpu}cpu`].filter(Boolean).join("-");
          return { name, pool, zone, cpu, replicas: 0 };
        }),
      ),
    );
  }

  snapshot() {
    return {
      nodes: Array.from(this.nodes.values(), ({ slim }) => slim),
      pods: Array.from(this.pods.values(), ({ slim }) => slim),
      budgets: [],
      storage: { ...NO_STORAGE, volumes: new Map(this.volumes) },
    };
  }

  node(name) {
    return this.nodes.get(name)?.slim;
  }

  /** Those that are not terminating. Without a name, those that are pending. */
  podsOn(nodeName) {
    return [...this.pods.values()].filter(({ slim }) => slim.nodeName === nodeName && !slim.deletesAt);
  }

  /** `status` is that of the Ready condition. A kubelet that finds a Node object of its name takes it over. */
  report({ name, place }, status) {
    const labels = { pool: place.pool.name, ...(place.zone && { [ZONE]: place.zone }) };
    const metadata = { uid: `${name} ${this.version}` };
    if (!this.nodes.has(name))
      this.nodes.set(name, { place, raw: rawNode({ name, labels, createdAt: this.timestamp(), metadata }) });
    const { raw } = this.nodes.get(name);
    const conditions = [{ type: "Ready", status, lastTransitionTime: this.timestamp() }];
    if (status === "Unknown") this.evictUnlessBack(name);
    else this.removePods(({ nodeName, deletesAt }) => nodeName === name && deletesAt);
    this.putNode({ ...raw, status: { ...raw.status, conditions } });
  }

  /** As a person or a tool does it. */
  setCordoned(name, unschedulable) {
    const { raw } = this.nodes.get(name);
    this.putNode({ ...raw, spec: { ...raw.spec, unschedulable } });
  }

  putNode(raw, { isByOperator = false } = {}) {
    const node = this.nodes.get(raw.metadata.name);
    const { unschedulable, taints = [] } = raw.spec;
    const cordon = taints.find(({ key }) => key === CORDON_TAINT);
    const added = { key: CORDON_TAINT, effect: "NoSchedule", timeAdded: this.timestamp() };
    raw.metadata.resourceVersion = String(this.version + 1);
    raw.spec.taints = [
      ...taints.filter((taint) => taint !== cordon),
      ...(unschedulable ? [cordon ?? added] : []),
    ];
    const before = node.slim;
    Object.assign(node, { raw, slim: slimNode(raw) });
    const act = { at: this.world.time.now, isByOperator };
    if (unschedulable) node.cordon ??= act;
    else if (node.cordon) {
      node.cordon = undefined;
      node[isByOperator ? "givenBackAt" : "uncordonedAt"] = act.at;
    }
    this.emit({ kind: "node", before, after: node.slim });
    this.reconcile();
    return raw;
  }

  removeNode(name) {
    const before = this.node(name);
    this.nodes.delete(name);
    this.emit({ kind: "node", before });
    this.removePods(({ nodeName }) => nodeName === name);
    this.reconcile();
  }

  evict(pods) {
    for (const pod of pods) this.terminate(pod);
    this.reconcile();
  }

  bindVolume(name) {
    const labels = [{ key: "kubernetes.io/hostname", operator: "In", values: [name] }];
    this.volumes.set(name, { name, nodeAffinity: [{ labels, fields: [] }], isLocal: true, holdsData: true });
    this.emit({ kind: "other" });
  }

  scale(workload, replicas) {
    workload.replicas = replicas;
    this.reconcile();
  }

  setSynced(isSynced) {
    this.isSynced = isSynced;
    this.emit({ kind: "synced" });
  }

  private evictUnlessBack(name) {
    const node = this.nodes.get(name);
    const since = (node.silentSince = this.world.time.now);
    this.world.time.after(TOLERATION_SECONDS, () => {
      if (this.nodes.get(name) === node && node.slim.isSilent && node.silentSince === since)
        this.evict(this.podsOn(name));
    });
  }

  /** Only a kubelet can finish a terminating pod. */
  private terminate({ workload, slim: { name, nodeName } }) {
    if (this.node(nodeName)?.isSilent) this.putPod(workload, name, nodeName, this.timestamp());
    else this.removePods((pod) => pod.name === name);
  }

  private reconcile() {
    for (const workload of this.workloads) {
      const own = [...this.pods.values()].filter((pod) => pod.workload === workload && !pod.slim.deletesAt);
      for (let count = own.length; count < workload.replicas; count++)
        this.putPod(workload, `${workload.name}-${this.version}`);
      for (const pod of own.slice(workload.replicas)) this.terminate(pod);
    }
    const pending = this.podsOn(undefined);
    if (pending.length > 0) this.schedule(pending);
  }

  /** Each pod goes to the emptiest node that has room. */
  private schedule(pending) {
    const free = new Map();
    for (const [name, { slim }] of this.nodes)
      if (slim.isReady && !slim.taints.some(({ effect }) => effect === "NoSchedule"))
        free.set(name, NODE_CPU);
    for (const { slim, workload } of this.pods.values())
      if (free.has(slim.nodeName)) free.set(slim.nodeName, free.get(slim.nodeName) - workload.cpu);
    for (const { slim, workload } of pending) {
      let best;
      for (const [name, cpu] of free) {
        const { pool, zone } = this.nodes.get(name).place;
        const suits = pool === workload.pool && zone === workload.zone && cpu >= workload.cpu;
        if (suits && cpu > (free.get(best) ?? 0)) best = name;
      }
      if (best === undefined) continue;
      free.set(best, free.get(best) - workload.cpu);
      this.putPod(workload, slim.name, best);
    }
  }

  private putPod(workload, name, nodeName = undefined, deletionTimestamp = undefined) {
    const { pool, zone, cpu } = workload;
    const before = this.pods.get(name)?.slim;
    const raw = rawPod({
      name,
      nodeName,
      cpu,
      owner: workload.name,
      createdAt: before?.createdAt ?? this.timestamp(),
      metadata: { uid: name, deletionTimestamp },
      spec: {
        nodeSelector: {
          ...(this.world.pools.length > 1 && { pool: pool.name }),
          ...(zone && { [ZONE]: zone }),
        },
      },
    });
    if (nodeName) raw.status.conditions.push({ type: "Ready", status: "True" });
    const after = slimPod(raw);
    this.pods.set(name, { workload, raw, slim: after });
    this.emit({ kind: "pod", before, after });
  }

  private removePods(isToGo) {
    for (const { slim: before } of [...this.pods.values()].filter(({ slim }) => isToGo(slim))) {
      this.pods.delete(before.name);
      this.emit({ kind: "pod", before });
    }
  }

  private emit(change) {
    this.version++;
    if (this.isSynced) this.world.replicas.onChange(change);
  }

  private timestamp() {
    const { time, features } = this.world;
    return new Date(Math.floor((time.now + (features.clusterSkewMs ?? 0)) / 1000) * 1000).toISOString();
  }
}
