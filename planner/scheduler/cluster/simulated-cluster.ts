import type { Pod, Snapshot } from "../../model/cluster.js";
import { TopologyIndex } from "./topology-index.js";
import type { NodeInfo } from "./node-info.js";
import { DeviceAllocations } from "./device-allocations.js";
import { ExistingAntiAffinity } from "./existing-anti-affinity.js";

/** A working copy of the cluster, on which moves can be tried and taken back. */
export class SimulatedCluster {
  readonly antiAffinity: ExistingAntiAffinity;
  /** Absent where DRA cannot be seen. */
  readonly allocations?: DeviceAllocations;
  private readonly nodeInfos: Set<NodeInfo>;
  private readonly placements = new Map<Pod, NodeInfo | undefined>();
  private readonly undoSteps: (() => void)[] = [];
  private lazyTopology?: TopologyIndex;

  constructor(
    readonly snapshot: Snapshot,
    nodeInfos: Iterable<NodeInfo>,
  ) {
    this.nodeInfos = new Set(nodeInfos);
    this.allocations =
      snapshot.devices && new DeviceAllocations(snapshot.devices, snapshot.pods, this.nodeInfos);
    this.antiAffinity = new ExistingAntiAffinity(snapshot);
    for (const nodeInfo of this.nodeInfos)
      for (const pod of nodeInfo.podsWithAntiAffinity) this.antiAffinity.countPod(pod, nodeInfo, 1);
  }

  /** Lazy, since it indexes every pod and most plans have no topology rule. */
  get topology(): TopologyIndex {
    return (this.lazyTopology ??= new TopologyIndex(this.nodeInfos));
  }

  /** Where `place` last put the pod. */
  nodeOf(pod: Pod): NodeInfo | undefined {
    return this.placements.get(pod);
  }

  place(pod: Pod, nodeInfo: NodeInfo): void {
    this.allocations?.forget(pod, nodeInfo);
    nodeInfo.add(pod);
    this.countPod(pod, nodeInfo, 1);
    const before = this.placements.get(pod);
    this.placements.set(pod, nodeInfo);
    this.onRollback(() => {
      nodeInfo.remove(pod);
      this.countPod(pod, nodeInfo, -1);
      this.placements.set(pod, before);
    });
  }

  evict(pod: Pod, nodeInfo: NodeInfo): void {
    nodeInfo.remove(pod);
    this.countPod(pod, nodeInfo, -1);
    this.onRollback(() => {
      nodeInfo.add(pod);
      this.countPod(pod, nodeInfo, 1);
    });
  }

  /** Adds the node with the pods that it holds. */
  addNode(nodeInfo: NodeInfo): void {
    this.countNode(nodeInfo, 1);
    this.onRollback(() => this.countNode(nodeInfo, -1));
  }

  removeNode(nodeInfo: NodeInfo): void {
    this.countNode(nodeInfo, -1);
    this.onRollback(() => this.countNode(nodeInfo, 1));
  }

  onRollback(undo: () => void): void {
    this.undoSteps.push(undo);
  }

  /** Returns a function that takes back every move made since. It may be called more than once. */
  checkpoint(): () => void {
    const length = this.undoSteps.length;
    return () => {
      while (this.undoSteps.length > length) this.undoSteps.pop()?.();
    };
  }

  private countNode(nodeInfo: NodeInfo, delta: 1 | -1): void {
    if (delta > 0) this.nodeInfos.add(nodeInfo);
    else this.nodeInfos.delete(nodeInfo);
    this.lazyTopology?.countNode(nodeInfo, delta);
    for (const pod of nodeInfo.pods) this.countPod(pod, nodeInfo, delta);
  }

  private countPod(pod: Pod, nodeInfo: NodeInfo, delta: 1 | -1): void {
    this.antiAffinity.countPod(pod, nodeInfo, delta);
    this.allocations?.countPod(pod, nodeInfo, delta);
    this.lazyTopology?.countPod(pod, nodeInfo, delta);
  }
}
