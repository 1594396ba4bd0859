import { setMaxListeners } from "node:events";
import type { Snapshot } from "../planner/index.js";
import type { Change } from "./change.js";
import type { KubeApi } from "./client/api.js";
import { Informer } from "./informer.js";
import { RESOURCES, type ResourceId } from "./slim/resources.js";
import { Stores } from "./slim/stores.js";
import { DEFAULT_TIMING, type Timing } from "./timing.js";

export interface CacheListener {
  onChange(change: Change): void;
  /** When a resource's cache breaks, and again only if the problem becomes another. */
  onProblem(resource: string, problem: string): void;
  onRecovered(resource: string): void;
  /** With every optional resource that we may not see, whenever that set changes, also to none. */
  onForbidden(resources: readonly string[]): void;
}

export interface CacheStatus {
  readonly resource: string;
  /** False also for a resource that we may not see. */
  readonly isSynced: boolean;
  readonly objects: number;
  readonly relists: number;
}

/** One informer for each resource, shared by everything that needs the cluster. It is started once. */
export class ClusterCache {
  readonly #listener: CacheListener;
  readonly #stores = new Stores();
  readonly #informers = new Map<ResourceId, Informer>();
  #running?: AbortController;
  #isSynced = false;
  #forbidden: readonly ResourceId[] = [];

  constructor(api: KubeApi, listener: CacheListener, timing: Partial<Timing> = {}) {
    this.#listener = listener;
    for (const resource of RESOURCES) {
      const informer = new Informer({
        api,
        resource,
        store: this.#stores[resource.id],
        timing: { ...DEFAULT_TIMING, ...timing },
        onObject: (verb, raw) => {
          const change = this.#apply(resource.id, verb, raw);
          if (change && this.#isSynced) listener.onChange(change);
        },
        onState: () => this.#review(),
        onProblem: (problem) => listener.onProblem(resource.id, problem),
        onRecovered: () => listener.onRecovered(resource.id),
      });
      this.#informers.set(resource.id, informer);
    }
  }

  start(): void {
    if (this.#running) return;
    this.#running = new AbortController();
    setMaxListeners(2 * RESOURCES.length, this.#running.signal);
    for (const informer of this.#informers.values()) void informer.run(this.#running.signal);
  }

  stop(): void {
    this.#running?.abort();
    this.#isSynced = false;
  }

  /** Whether every cache that we may have has listed and is watching. Plan only while this holds. */
  isSynced(): boolean {
    return this.#isSynced;
  }

  snapshot(): Snapshot {
    return this.#stores.snapshot((resource) => !this.#informers.get(resource)?.isBlind);
  }

  /** Of the resources that the server has. */
  status(): CacheStatus[] {
    return [...this.#informers]
      .filter(([, { state }]) => state !== "absent")
      .map(([resource, { state, relists }]) => ({
        resource,
        isSynced: state === "synced" && !this.#running?.signal.aborted,
        objects: this.#stores[resource].size,
        relists,
      }));
  }

  #apply(resource: ResourceId, verb: "put" | "delete", raw: unknown): Change | undefined {
    if (resource === "pods") {
      const difference = this.#stores.pods[verb](raw);
      return difference && { kind: "pod", ...difference };
    }
    if (resource === "nodes") {
      const difference = this.#stores.nodes[verb](raw);
      return difference && { kind: "node", ...difference };
    }
    return this.#stores[resource][verb](raw) && { kind: "other" };
  }

  #review(): void {
    const wasSynced = this.#isSynced;
    const informers = [...this.#informers];
    this.#isSynced = informers.every(([, { state }]) => state !== "syncing");
    if (!this.#isSynced) return;
    const forbidden = informers
      .filter(([, { state }]) => state === "forbidden")
      .map(([resource]) => resource);
    if (forbidden.join() !== this.#forbidden.join()) {
      this.#forbidden = forbidden;
      this.#listener.onForbidden(forbidden);
    }
    this.#listener.onChange({ kind: wasSynced ? "other" : "synced" });
  }
}
