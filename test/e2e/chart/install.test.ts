// What only a real API server can judge: that the objects are valid, admitted, upgraded and removed.
import { afterAll, beforeAll, expect, it } from "vitest";
import { CHART } from "../../charts/chart-files.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { type ControlPlane, startControlPlane, waitFor } from "../harness/index.js";
import { find, helm, NAMESPACE, podTemplate, render, withRequired } from "./helm.js";

const PODS = `/api/v1/namespaces/${NAMESPACE}/pods`;
const DEPLOYMENTS = `/apis/apps/v1/namespaces/${NAMESPACE}/deployments`;

let plane: ControlPlane;
let kubeconfig: string;

beforeAll(async () => {
  plane = await startControlPlane();
  kubeconfig = plane.writeKubeconfig();
  for (const name of [NAMESPACE, "second"]) {
    await plane.api.createNamespace(name, { "pod-security.kubernetes.io/enforce": "restricted" });
  }
});
afterAll(() => plane?.stop());

function install(values: Json, namespace = NAMESPACE) {
  const args = ["upgrade", "--install", "terrascaler", CHART, `--namespace=${namespace}`, "--values=-"];
  return helm(args, { values: withRequired(values), kubeconfig });
}

const admit = (spec: Json) =>
  plane.api.request("POST", `${PODS}?dryRun=All&fieldValidation=Strict`, {
    metadata: { name: "trial" },
    spec,
  });

it("installs, upgrades and uninstalls under the restricted Pod Security level", async () => {
  const notes = install({
    replicaCount: 2,
    priorityClassName: "system-cluster-critical",
    config: { scaleDown: { enabled: true } },
    dashboard: { enabled: true },
    podDisruptionBudget: { enabled: true },
    networkPolicy: { enabled: true, metricsFrom: [{ namespaceSelector: {} }] },
  });
  expect(notes).toContain("Terrascaler commits to main in project platform/infrastructure.");
  expect(notes).toContain("Scale-down is on");
  await waitFor("two pods", async () => (await plane.api.list(PODS)).length === 2);

  await admit(find(render(), "Pod").spec);
  await expect(admit(podTemplate(render({ securityContext: null })).spec)).rejects.toThrow("PodSecurity");

  // A release of the same name elsewhere must not claim the same ClusterRole.
  install({}, "second");

  install({ leaderElection: { enabled: false } });
  expect(await plane.api.list(DEPLOYMENTS)).toMatchObject([{ spec: { strategy: { type: "Recreate" } } }]);

  expect(install({ cronJob: { enabled: true } })).toContain("--from=cronjob/terrascaler");
  const [cronJob] = await plane.api.dump([`/apis/batch/v1/namespaces/${NAMESPACE}/cronjobs`]);
  await admit(podTemplate([cronJob as Json]).spec);

  helm(["uninstall", "terrascaler", `--namespace=${NAMESPACE}`], { kubeconfig });
  const ours = "labelSelector=app.kubernetes.io/name=terrascaler";
  const roles = await plane.api.list(`/apis/rbac.authorization.k8s.io/v1/clusterroles?${ours}`);
  expect(roles.map(({ metadata }) => metadata?.name)).toEqual(["terrascaler-second"]);
});
