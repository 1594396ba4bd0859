import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { CHART } from "../../charts/chart-files.js";
import type { GitLabSandbox } from "../../sandbox/gitlab/index.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { OperatorProcess } from "../../sandbox/operator.js";
import { prepareContainer } from "../chart/container.js";
import { find, helm, NAMESPACE, podTemplate } from "../chart/helm.js";
import { type ControlPlane, joinNode, listPods, waitFor } from "../harness/index.js";
import { FILE } from "./pipeline.js";

const CONTROL_PLANE = "node-role.kubernetes.io/control-plane";

/** The operator's own pods live here, so that they neither order a worker nor hold one. */
export const HOME_NODE = "control-plane";

/** Installs the chart under the `restricted` Pod Security level, and returns once its pods are bound. */
export async function installChart(plane: ControlPlane, gitlab: GitLabSandbox, values: Json) {
  const { api } = plane;
  await api.createNamespace(NAMESPACE, { "pod-security.kubernetes.io/enforce": "restricted" });
  await joinNode(api, {
    name: HOME_NODE,
    labels: { [CONTROL_PLANE]: "" },
    taints: [{ key: CONTROL_PLANE, effect: "NoSchedule" }],
  });
  helm(["install", "terrascaler", CHART, `--namespace=${NAMESPACE}`, "--values=-"], {
    kubeconfig: plane.writeKubeconfig(),
    versions: plane.versions,
    values: { ...commonValues(gitlab), ...values },
  });

  const objects: Json[] = await api.dump([
    `/apis/apps/v1/namespaces/${NAMESPACE}/deployments`,
    `/api/v1/namespaces/${NAMESPACE}/secrets`,
    `/api/v1/namespaces/${NAMESPACE}/configmaps`,
  ]);
  await waitFor("the chart's pods to be admitted and bound", async () => {
    const bound = (await listPods(api, NAMESPACE)).filter(({ spec }) => spec?.nodeName);
    return bound.length === find(objects, "Deployment").spec.replicas;
  });
  const { spec } = podTemplate(objects);
  const { args, env } = prepareContainer(spec, objects, mkdtempSync(join(plane.folder, "container-")));
  const token = await api.serviceAccountToken(NAMESPACE, spec.serviceAccountName);
  const kubeconfig = plane.writeKubeconfig(token, NAMESPACE);

  return {
    /** The ServiceAccount's. */
    token,
    /**
     * Runs the built program as the Deployment's container would, but with its metrics on loopback.
     * A subcommand runs as under `kubectl exec`: with the container's variables, and without its arguments.
     */
    start(...subcommand: string[]) {
      const onLoopback = args.map((arg) => arg.replace(/^(--metrics-address)=.*/, "$1=127.0.0.1:0"));
      const operator = new OperatorProcess(subcommand.length > 0 ? subcommand : onLoopback, {
        env: { ...env, KUBECONFIG: kubeconfig },
      });
      onTestFinished(async ({ task }) => {
        await operator.stop("SIGKILL");
        if (task.result?.state === "fail") console.log(operator.stdout + operator.stderr);
      });
      return operator;
    },
  };
}

function commonValues({ baseUrl, project, token }: GitLabSandbox) {
  return {
    gitlab: { baseUrl, project, token },
    terraform: {
      file: FILE,
      blockType: "resource",
      blockLabels: ["terraform_data", "worker"],
      attribute: "count",
    },
    pool: { template: { cpu: 4, memory: "16Gi" } },
    // No cooldown hides a second order, and a busy machine's pauses do not split a burst.
    scaling: { cooldown: "0s", debounce: "2s" },
    nodeSelector: { [CONTROL_PLANE]: "" },
    tolerations: [{ key: CONTROL_PLANE, operator: "Exists" }],
  };
}
