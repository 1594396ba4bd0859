import type { V1Pod, V1PodDisruptionBudget } from "@kubernetes/client-node";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import {
  type ControlPlane,
  createDeployment,
  deleteNode,
  joinNode,
  listPods,
  markNodeReady,
  podPath,
  registerNode,
  startControlPlane,
  startKubelet,
  unschedulableMessage,
  waitFor,
} from "./index.js";

let plane: ControlPlane;
beforeAll(async () => {
  plane = await startControlPlane();
});
afterAll(() => plane?.stop());

async function deployOnOwnNodes(namespace: string, replicas: number) {
  await plane.api.createNamespace(namespace);
  const podSpec = { nodeSelector: { owner: namespace } };
  await createDeployment(plane.api, { namespace, name: "web", replicas, requests: { cpu: "1" }, podSpec });
}

function waitForPod(namespace: string, what: string, matches: (pod: V1Pod) => unknown) {
  return waitFor(what, async () => (await listPods(plane.api, namespace)).find(matches));
}

it("binds a pod once its node is ready, and replaces it when the node is deleted", async () => {
  await registerNode(plane.api, { name: "booting", labels: { owner: "nodes" } });
  await deployOnOwnNodes("nodes", 1);
  const refused = await waitForPod("nodes", "a refusal", unschedulableMessage);
  expect(unschedulableMessage(refused)).toContain("untolerated taint");

  await markNodeReady(plane.api, "booting");
  await waitForPod("nodes", "the binding", (pod) => pod.spec?.nodeName === "booting");

  await deleteNode(plane.api, "booting");
  const replacement = await waitForPod("nodes", "a replacement", unschedulableMessage);
  expect(replacement.metadata?.uid).not.toBe(refused.metadata?.uid);
});

it("lets a disruption budget follow the readiness of pods, across a restart of the API server", async () => {
  const { api } = plane;
  const budgets = "/apis/policy/v1/namespaces/budget/poddisruptionbudgets";
  const waitForHealthy = (count: number) =>
    waitFor(`${count} healthy pods`, async () => {
      const [budget] = await api.list<V1PodDisruptionBudget>(budgets);
      return budget.status?.currentHealthy === count;
    });
  const evict = (pod: V1Pod) =>
    api.request("POST", `${podPath(pod)}/eviction`, {
      apiVersion: "policy/v1",
      kind: "Eviction",
      metadata: { name: pod.metadata?.name },
    });
  let unreadyPod: string | undefined;
  onTestFinished(startKubelet(api, { isReady: (pod) => pod.metadata?.name !== unreadyPod }).stop);
  await joinNode(api, { name: "worker", labels: { owner: "budget" } });
  await deployOnOwnNodes("budget", 2);
  await api.request("POST", budgets, { metadata: { name: "web" }, spec: { minAvailable: 1, selector: {} } });
  await waitForHealthy(2);
  const [first, second] = await listPods(api, "budget");

  unreadyPod = second.metadata?.name;
  await waitForHealthy(1);
  await expect(evict(first)).rejects.toMatchObject({ status: 429 });

  await plane.restartApiServer(() => expect(api.request("GET", "/readyz")).rejects.toThrow());
  unreadyPod = undefined;
  await waitForHealthy(2);
  await evict(first);
  await waitFor("the evicted pod to go", async () =>
    (await listPods(api, "budget")).every((pod) => pod.metadata?.uid !== first.metadata?.uid),
  );
});
