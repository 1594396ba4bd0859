// The sandbox API in a process of its own, which takes commands over IPC.
import { setImmediate as breathe } from "node:timers/promises";
import { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { waitFor } from "../../sandbox/wait.js";
import { startChurn } from "../cluster/churn.js";
import { bulkyPod, podName, type Replica } from "../cluster/objects.js";
import { burstOf, largePod, seedCluster } from "../cluster/seed.js";

const [folder = "", nodes] = process.argv.slice(2);
// The history must outlast a relist under churn, as a real server's five minutes do.
const kube = new KubernetesSandbox({ historySize: 50_000 });
const running = seedCluster(kube, Number(nodes));
const url = await kube.listen();
const kubeconfig = kube.writeKubeconfig(folder, { namespace: "default" });
const pending: Replica[] = [];
let stopChurn: () => number;

function addPending(replica: Replica): void {
  pending.push(replica);
  kube.apply(bulkyPod(replica));
}

const commands = {
  address: () => ({ url, token: kube.token, kubeconfig }),

  /** Gives the time at which the pod appeared. */
  addLargePod() {
    const at = Date.now();
    addPending(largePod(pending.length));
    return at;
  },

  async addBurst() {
    for (const replica of burstOf(Number(nodes))) {
      addPending(replica);
      // A lease renewal that waited for this process would be held against the operator.
      if (pending.length % 50 === 0) await breathe();
    }
    return { endedAt: Date.now(), pendingPods: pending.length };
  },

  removePending() {
    for (const replica of pending.splice(0)) kube.remove("Pod", podName(replica), replica.workload.namespace);
  },

  /** Ends when the pods have been listed again and are being watched. */
  async forceRelist() {
    const from = kube.requests.length;
    kube.expireHistory();
    await waitFor(
      "a relist",
      () => {
        const requests = kube.requests.slice(from).filter(({ resource }) => resource === "pods");
        return requests.some(({ verb }) => verb === "list") && requests.at(-1)?.verb === "watch";
      },
      { timeoutMs: 600_000 },
    );
  },

  /** The status ConfigMap is listed by its name, which reads one object. */
  listRequests: () =>
    kube.requests.filter(({ verb, resource }) => verb === "list" && resource !== "configmaps").length,

  /** By the operator's own clock. */
  leaseRenewals: () =>
    kube.requests.flatMap(({ resource, body }) =>
      resource === "leases" && body?.spec.holderIdentity ? [Date.parse(body.spec.renewTime)] : [],
    ),

  startChurn() {
    stopChurn = startChurn(kube, running);
  },

  /** Gives the changes made per second. */
  stopChurn: () => stopChurn(),
};

export type Commands = typeof commands;

process.on("message", async (name: keyof Commands) => process.send!({ result: await commands[name]() }));
process.on("disconnect", () => process.exit());
