import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { StatusSandbox } from "../sandbox/kubernetes/status.js";
import { NODE } from "./bounds.js";
import { bestNode, firstToDelete } from "./scheduler.js";

const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
const READY = { conditions: [{ type: "Ready", status: "True" }] };
const HOPELESS = { owner: "mistyped", cpu: 1, memoryGi: 1, nodeSelector: { pool: "wrokers" } };

/** Nodes, workloads and their controllers, with the API calls that the operator makes. */
export class ReplayedCluster {
  readonly nodes = new Map();
  readonly pods = new Map();
  readonly status = new StatusSandbox();
  evictions = 0;
  killedPods = 0;
  failedJobs = 0;
  onChange = (change) => void change;
  private serial = 0;

  constructor(private readonly program) {}

  snapshot() {
    const slim = (objects) => [...objects.values()].map((object) => object.slim);
    return { nodes: slim(this.nodes), pods: slim(this.pods), budgets: [], storage: NO_STORAGE };
  }

  /** A hopeless pod is left out, as no autoscaler can help it. */
  get pending() {
    return [...this.pods.values()].filter(({ node, workload }) => !node && workload !== HOPELESS);
  }

  addHopelessPod() {
    this.createPod(HOPELESS);
  }

  /** As Terraform does it: the highest indexes go. */
  resize(count, createdAt = Date.now()) {
    this.apply(
      Array.from({ length: count }, (_, index) => `w-${index}`),
      createdAt,
    );
  }

  apply(names, createdAt = Date.now()) {
    for (const name of names.filter((each) => !this.nodes.has(each)))
      this.putNode(rawNode({ name, cpu: NODE.cpu, memory: `${NODE.memoryGi}Gi`, createdAt }));
    const lost = [...this.nodes.values()]
      .filter(({ slim }) => !names.includes(slim.name))
      .flatMap((node) => {
        this.nodes.delete(node.slim.name);
        this.onChange({ kind: "node", before: node.slim });
        return [...node.pods];
      });
    this.killedPods += lost.length;
    for (const pod of lost) this.replacePod(pod);
    this.schedule();
  }

  scale(workloads, minute) {
    for (const workload of workloads) {
      const pods = [...this.pods.values()].filter((pod) => pod.workload === workload);
      if (workload.runs) {
        for (const pod of pods) if (Date.now() >= pod.endsAt) this.deletePod(pod);
        for (const run of workload.runs) if (run.start === minute) this.createPod(workload, run);
        continue;
      }
      const replicas = workload.replicasAt(minute);
      while (pods.length > replicas) this.deletePod(pods.splice(pods.indexOf(firstToDelete(pods)), 1)[0]);
      while (pods.length < replicas) pods.push(this.createPod(workload));
    }
    this.schedule();
  }

  request({ method, path, body }) {
    if (path.includes("/configmaps")) return this.status.request({ method, body });
    const [, resource, name] = /(nodes|pods|events)\/?([^/?]*)/.exec(path);
    if (resource === "nodes") return this.patchNode(name, body);
    if (resource === "events") return {};
    if (method === "GET") {
      const node = this.nodes.get(decodeURIComponent(path).split("=").at(-1));
      return { items: [...(node?.pods ?? [])].map(({ raw }) => raw) };
    }
    if (!this.pods.has(name)) throw new this.program.KubeApiError("no such pod", { status: 404 });
    this.evictions++;
    this.replacePod(this.pods.get(name));
    this.schedule();
    return {};
  }

  private patchNode(name, { metadata, spec }) {
    const raw = this.nodes.get(name)?.raw;
    if (raw?.metadata.resourceVersion !== metadata.resourceVersion)
      throw new this.program.KubeApiError("conflict", { status: 409 });
    const { annotations } = metadata;
    const labels = Object.entries({ ...raw.metadata.labels, ...metadata.labels }).filter(
      ([, value]) => value !== null,
    );
    const node = this.putNode({
      ...raw,
      metadata: { ...raw.metadata, annotations, labels: Object.fromEntries(labels) },
      spec: { ...raw.spec, ...spec },
    });
    this.schedule();
    return node.raw;
  }

  private putNode(raw) {
    raw.metadata.resourceVersion = String(++this.serial);
    const node = this.nodes.get(raw.metadata.name) ?? { pods: new Set(), cpu: 0, memoryGi: 0 };
    const before = node.slim;
    this.nodes.set(raw.metadata.name, Object.assign(node, { raw, slim: this.program.slimNode(raw) }));
    this.onChange({ kind: "node", before, after: node.slim });
    return node;
  }

  private schedule() {
    for (const pod of this.pending) {
      pod.node = bestNode(pod.workload, this.nodes.values());
      if (!pod.node) continue;
      if (pod.run) pod.endsAt = Date.now() + pod.run.minutes * 60_000;
      this.charge(pod, 1);
      pod.node.pods.add(pod);
      this.publish(pod);
    }
  }

  private createPod(workload, run = undefined) {
    const pod = { name: `pod-${++this.serial}`, workload, run, createdAt: Date.now() };
    this.pods.set(pod.name, pod);
    this.publish(pod);
    return pod;
  }

  private deletePod(pod) {
    this.pods.delete(pod.name);
    if (pod.node?.pods.delete(pod)) this.charge(pod, -1);
    this.onChange({ kind: "pod", before: pod.slim });
  }

  private replacePod(pod) {
    this.deletePod(pod);
    // Somebody runs a failed job again, from its start.
    if (pod.run) this.failedJobs++;
    this.createPod(pod.workload, pod.run);
  }

  private charge({ node, workload }, sign) {
    node.cpu += sign * workload.cpu;
    node.memoryGi += sign * workload.memoryGi;
  }

  private publish(pod) {
    const { name, node, run, createdAt, slim: before } = pod;
    const { owner = `Job/${name}`, cpu, memoryGi, nodeSelector } = pod.workload;
    const identity = { name, owner, createdAt, metadata: { uid: name } };
    pod.raw = rawPod({
      ...identity,
      cpu,
      memory: `${memoryGi}Gi`,
      nodeName: node?.slim.name,
      spec: { nodeSelector, restartPolicy: run && "Never" },
      ...(node && { status: READY }),
    });
    pod.slim = this.program.slimPod(pod.raw);
    this.onChange({ kind: "pod", before, after: pod.slim });
  }
}
