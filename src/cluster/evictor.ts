import { hasStatus, messageOf, type KubeApi } from "../../informers/index.js";
import { groupBy, type Pod, type Victim } from "../../planner/index.js";
import type { EvictionLog } from "./status/evictions.js";

const PODS_AT_ONCE = 5;
// An admission webhook has 10 seconds by default.
const TIMEOUT_MS = 15_000;

export interface EvictionListener {
  evicted(pod: Pod): void;
  /** Once for each pod. A disruption budget's "not now" is no refusal. */
  evictionRefused(pod: Pod, problem: string): void;
}

/** Evicts pods in the background, so that a slow or refused eviction holds up its own node and nothing else. */
export class Evictor {
  /** What the latest check asked for, until work on it begins. */
  private next?: readonly (readonly Victim[])[];
  private running?: Promise<void>;
  /** By uid. The cache may still show a pod that was evicted a moment ago. */
  private readonly answers = new Map<string, "evicted" | "refused">();

  constructor(
    private readonly api: Pick<KubeApi, "request">,
    private readonly mayWrite: () => boolean,
    private readonly listener: EvictionListener,
    private readonly log: EvictionLog,
  ) {}

  /** Takes the place of all that is not evicted yet. Each list is one pool's pods, in the order of their nodes. */
  evict(lists: readonly (readonly Victim[])[]): void {
    const wanted = new Set(lists.flat().map(({ uid }) => uid));
    for (const uid of this.answers.keys()) if (!wanted.has(uid)) this.answers.delete(uid);
    this.next = lists;
    this.running ??= this.run().finally(() => (this.running = undefined));
  }

  /** Resolves when each eviction that was asked for has been tried. */
  async settled(): Promise<void> {
    await this.running;
  }

  private async run(): Promise<void> {
    for (let lists = this.next; lists; lists = this.next) {
      this.next = undefined;
      await Promise.all(lists.map((pods) => this.evictByNode(pods)));
    }
  }

  /** A node that cannot be emptied keeps those below it, so their pods are left in peace. */
  private async evictByNode(pods: readonly Victim[]): Promise<void> {
    for (const ofNode of groupBy(pods, ({ nodeName }) => nodeName).values()) {
      const results: boolean[] = [];
      for (let start = 0; start < ofNode.length; start += PODS_AT_ONCE) {
        if (this.next || !this.mayWrite()) return;
        results.push(
          ...(await Promise.all(ofNode.slice(start, start + PODS_AT_ONCE).map((pod) => this.evictPod(pod)))),
        );
      }
      if (results.includes(false)) return;
    }
  }

  /** Whether the pod is on its way out. */
  private async evictPod(pod: Victim): Promise<boolean> {
    if (this.answers.get(pod.uid) === "evicted") return true;
    const metadata = { name: pod.name, namespace: pod.shape.namespace };
    // A StatefulSet gives the same name to the pod's replacement on another node.
    const body = {
      apiVersion: "policy/v1",
      kind: "Eviction",
      metadata,
      deleteOptions: { preconditions: { uid: pod.uid } },
    };
    const path = `/api/v1/namespaces/${metadata.namespace}/pods/${encodeURIComponent(pod.name)}/eviction`;
    // The replacement can be made before the answer arrives.
    const sentAt = Date.now();
    try {
      await this.api.request({ method: "POST", path, body, timeoutMs: TIMEOUT_MS });
      this.answers.set(pod.uid, "evicted");
      this.log.record(pod, sentAt);
      this.listener.evicted(pod);
      return true;
    } catch (error) {
      if (hasStatus(error, 404, 409)) return true;
      if (hasStatus(error, 429) || this.answers.has(pod.uid)) return false;
      this.answers.set(pod.uid, "refused");
      this.listener.evictionRefused(pod, messageOf(error));
      return false;
    }
  }
}
