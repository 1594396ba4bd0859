import { z } from "zod";
import { connect, listSnapshot, RESOURCES, type KubeApi } from "../../../informers/index.js";
import { isBeingRemoved, type Snapshot } from "../../../planner/index.js";
import { notConsidered } from "../../report/forbidden.js";
import type { Settings } from "../../settings/settings.js";
import type { Findings } from "./finding.js";

const versionSchema = z.object({ gitVersion: z.string() });
const reviewSchema = z.object({ status: z.object({ allowed: z.boolean() }) });

const SCALE_DOWN_READS = [
  "persistentvolumeclaims",
  "persistentvolumes",
  "storageclasses",
  "csinodes",
  "poddisruptionbudgets",
];

interface Right {
  readonly verb: string;
  readonly group?: string;
  readonly resource: string;
  /** What to call the resource, where several groups have its name. */
  readonly id?: string;
  readonly subresource?: string;
  readonly namespace?: string;
  readonly name?: string;
  /** What is lost without it. Absent when the operator cannot do without. */
  readonly loss?: string;
}

const PATCH_NODES: Right = { verb: "patch", resource: "nodes" };

export async function examineCluster(settings: Settings, findings: Findings): Promise<Snapshot | undefined> {
  const api = await findings.attempt("cluster", () => connect({ kubeconfig: settings.kubeconfig }));
  if (!api) return undefined;
  try {
    return await findings.attempt("cluster", async () => {
      const { gitVersion } = versionSchema.parse(await api.request({ method: "GET", path: "/version" }));
      findings.add("ok", "cluster", `${api.server} answers, with Kubernetes ${gitVersion}`);
      const mayList = await examineRights(api, settings, findings);
      if (!mayList) return undefined;
      const { snapshot } = await listSnapshot(api);
      await examineDrainedNodes(api, snapshot, findings);
      return snapshot;
    });
  } finally {
    api.close();
  }
}

/** Returns whether pods and nodes can be listed. */
async function examineRights(api: KubeApi, settings: Settings, findings: Findings): Promise<boolean> {
  const rights = rightsFor(settings, api.namespace);
  const answers = await Promise.all(rights.map((right) => isAllowed(api, right)));
  const missing = rights.filter((_, index) => !answers[index]);
  const spell = (some: readonly Right[]): string =>
    some
      .map(
        ({ verb, resource, id = resource, subresource }) =>
          `${verb} ${id}${subresource ? `/${subresource}` : ""}`,
      )
      .join(", ");
  const needed = missing.filter(({ loss }) => loss === undefined);
  const useful = missing.filter(({ loss }) => loss !== undefined);
  const cure = "Grant that, or use the chart's role.";
  if (needed.length > 0) findings.add("FAIL", "rbac", `may not ${spell(needed)}. ${cure}`);
  if (useful.length > 0) {
    const losses = [...new Set(useful.map(({ loss }) => loss))].join(", ");
    findings.add("warn", "rbac", `may not ${spell(useful)}, and so does without ${losses}. ${cure}`);
  }
  if (missing.length === 0)
    findings.add("ok", "rbac", `has all ${rights.length} rights that these settings use`);
  return !needed.some(
    ({ verb, resource }) => verb === "list" && (resource === "pods" || resource === "nodes"),
  );
}

/** A rollback can switch scale-down off, and so take its rights away, in the middle of a drain. */
async function examineDrainedNodes(api: KubeApi, { nodes }: Snapshot, findings: Findings): Promise<void> {
  const names = nodes.filter(isBeingRemoved).map(({ name }) => name);
  if (names.length === 0 || (await isAllowed(api, PATCH_NODES))) return;
  findings.add(
    "FAIL",
    "rbac",
    `may not patch nodes, and so cannot give back ${names.join(", ")}, which scale-down has cordoned. Grant that until the drain has ended.`,
  );
}

function rightsFor(
  { once, lease, scaling, statusConfigMap, controlConfigMap }: Settings,
  ownNamespace: string,
): Right[] {
  const { enabled: scalesDown, deleteNodes } = scaling.current.policy.scaleDown;
  const rights: Right[] = RESOURCES.flatMap(({ id, name, group, isRequired }) => {
    const isNeeded = isRequired || (scalesDown && SCALE_DOWN_READS.includes(name));
    const loss = isNeeded ? undefined : notConsidered([id]);
    return (once ? ["list"] : ["list", "watch"]).map((verb) => ({ verb, group, resource: name, id, loss }));
  });
  rights.push({ verb: "create", resource: "events", loss: "events on pods" });
  if (scalesDown) rights.push(PATCH_NODES, { verb: "create", resource: "pods", subresource: "eviction" });
  if (scalesDown && deleteNodes)
    rights.push({
      verb: "delete",
      resource: "nodes",
      loss: "deleting the Node objects of destroyed machines",
    });
  if (statusConfigMap !== undefined) {
    const configMaps = {
      resource: "configmaps",
      namespace: ownNamespace,
      loss: "a record of orders that outlasts a restart",
    };
    rights.push(
      { ...configMaps, verb: "create" },
      ...["list", "update"].map((verb) => ({ ...configMaps, verb, name: statusConfigMap })),
    );
  }
  if (controlConfigMap !== undefined) {
    const named = { resource: "configmaps", namespace: ownNamespace, name: controlConfigMap };
    rights.push(
      ...["list", "update"].map((verb) => ({ ...named, verb, loss: "terrascaler status, pause and scale" })),
    );
  }
  if (lease && !once) {
    const leases = {
      group: "coordination.k8s.io",
      resource: "leases",
      namespace: lease.namespace ?? ownNamespace,
    };
    rights.push(
      { ...leases, verb: "create" },
      ...["get", "update"].map((verb) => ({ ...leases, verb, name: lease.name })),
    );
  }
  return rights;
}

/** A review is only a question: the API server stores nothing. */
async function isAllowed(
  api: KubeApi,
  { verb, group, resource, subresource, namespace, name }: Right,
): Promise<boolean> {
  const spec = { resourceAttributes: { verb, group, resource, subresource, namespace, name } };
  const body = { apiVersion: "authorization.k8s.io/v1", kind: "SelfSubjectAccessReview", spec };
  const path = "/apis/authorization.k8s.io/v1/selfsubjectaccessreviews";
  return reviewSchema.parse(await api.request({ method: "POST", path, body })).status.allowed;
}
