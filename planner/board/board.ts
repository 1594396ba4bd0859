import type { Pod, Snapshot } from "../cluster.js";
import { Census } from "./census.js";
import type { Host } from "./host.js";
import { Repellers } from "./repellers.js";

/** A working copy of the cluster, on which moves can be tried and taken back. */
export class Board {
  readonly repellers: Repellers;
  private readonly hosts: Set<Host>;
  private readonly seats = new Map<Pod, Host | undefined>();
  private readonly undoSteps: (() => void)[] = [];
  private lazyCensus?: Census;

  constructor(
    readonly snapshot: Snapshot,
    hosts: Iterable<Host>,
  ) {
    this.hosts = new Set(hosts);
    this.repellers = new Repellers(snapshot);
    for (const host of this.hosts) for (const pod of host.pods) this.repellers.countPod(pod, host, 1);
  }

  /** Lazy, since it indexes every pod and most plans have no topology rule. */
  get census(): Census {
    return (this.lazyCensus ??= new Census(this.hosts));
  }

  /** Where `place` last put the pod. */
  seatOf(pod: Pod): Host | undefined {
    return this.seats.get(pod);
  }

  place(pod: Pod, host: Host): void {
    host.add(pod);
    this.countPod(pod, host, 1);
    this.seats.set(pod, host);
    this.onRollback(() => {
      host.remove(pod);
      this.countPod(pod, host, -1);
      this.seats.set(pod, undefined);
    });
  }

  /** Adds the host with the pods that it holds. */
  addHost(host: Host): void {
    this.countHost(host, 1);
    this.onRollback(() => this.countHost(host, -1));
  }

  removeHost(host: Host): void {
    this.countHost(host, -1);
    this.onRollback(() => this.countHost(host, 1));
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

  private countHost(host: Host, delta: 1 | -1): void {
    if (delta > 0) this.hosts.add(host);
    else this.hosts.delete(host);
    this.lazyCensus?.countHost(host, delta);
    for (const pod of host.pods) this.countPod(pod, host, delta);
  }

  private countPod(pod: Pod, host: Host, delta: 1 | -1): void {
    this.repellers.countPod(pod, host, delta);
    this.lazyCensus?.countPod(pod, host, delta);
  }
}
