// What only a real API server can judge: that the objects are valid, admitted, upgraded and removed.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, it } from "vitest";
import { CHART } from "../../charts/chart-files.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { type ControlPlane, startControlPlane, waitFor } from "../harness/index.js";
import { find, helm, NAMESPACE, podTemplate, render, withRequired } from "./helm.js";

const PODS = `/api/v1/namespaces/${NAMESPACE}/pods`;
const DEPLOYMENTS = `/apis/apps/v1/namespaces/${NAMESPACE}/deployments`;

const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

let plane: ControlPlane;
let kubeconfig: string;

beforeAll(async () => {
  const admission = { "admission-control-config-file": fixture("confined-priority.yaml") };
  plane = await startControlPlane({ controllers: ["resourcequota"], flags: { "kube-apiserver": admission } });
  kubeconfig = plane.writeKubeconfig();
  for (const name of [NAMESPACE, "second", "upgraded"]) {
    await plane.api.createNamespace(name, { "pod-security.kubernetes.io/enforce": "restricted" });
  }
});
afterAll(() => plane?.stop());

function install(values: Json, namespace = NAMESPACE) {
  const args = ["upgrade", "--install", "terrascaler", CHART, `--namespace=${namespace}`, "--values=-"];
  return helm(args, { values: withRequired(values), kubeconfig });
}

const admit = (spec: Json, pods = PODS) =>
  plane.api.request("POST", `${pods}?dryRun=All&fieldValidation=Strict`, {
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
  // It has no quota, which shows that this cluster confines the class.
  const critical = podTemplate(render({ priorityClassName: "system-cluster-critical" })).spec;
  await expect(admit(critical, "/api/v1/namespaces/second/pods")).rejects.toThrow("insufficient quota");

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

it.each(["oldest", "newest"] as const)(
  "upgrades with --reuse-values from the first release's values, on the %s Helm",
  async (versions) => {
    const earlier = join(plane.folder, `chart-${versions}`);
    cpSync(CHART, earlier, { recursive: true });
    cpSync(fixture("values-0.1.0.json"), join(earlier, "values.yaml"));
    const values = withRequired({ priorityClassName: "system-cluster-critical" });
    const options = { kubeconfig, versions, values };
    helm(["install", versions, earlier, "--namespace=upgraded", "--values=-"], options);
    const reuse = ["upgrade", versions, CHART, "--namespace=upgraded", "--reuse-values"];
    const undeclare = ["cpu", "memory", "pods"].map((key) => `--set=pool.template.${key}=`);
    helm([...reuse, "--set=gitlab.commit.prefix=chore:"], options);
    helm([...reuse, ...undeclare], options);

    const name = `${versions}-terrascaler`;
    const deployment = await plane.api.request<Json>(
      "GET",
      `/apis/apps/v1/namespaces/upgraded/deployments/${name}`,
    );
    const { args } = deployment.spec.template.spec.containers[0];
    expect(args).toEqual(
      expect.arrayContaining([`--status-configmap=${name}-status`, "--commit-prefix=chore:"]),
    );
    expect(args.join(" ")).not.toMatch(/node-return-time|unready|apply-job|template-/);
    await plane.api.request("GET", `/api/v1/namespaces/upgraded/resourcequotas/${name}`);
  },
);
