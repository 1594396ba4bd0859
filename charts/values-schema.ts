// The source of values.schema.json. Helm deletes a key that is set to null, so what may be unset is optional.
// So is every key that the first release lacked: `helm upgrade --reuse-values` does not add new defaults.
import { readFileSync } from "node:fs";
import { z } from "zod";

const section = z.strictObject;
const name = z.string().min(1);
const text = z.string().optional();
const toggle = z.boolean();
const count = (least: number) => z.int32().min(least);
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const textOrNumber = z.union([z.string(), z.number()]).optional();
const duration = z
  .union([z.string().regex(/^(0|((\d+\.?\d*|\.\d+)(ns|us|µs|ms|s|m|h))+)$/), z.literal(0)])
  .optional();
const strings = z.record(z.string(), z.string()).optional();
/** Either as YAML, or as the flag's comma list. */
const list = z.union([z.array(scalar), scalar]).optional();
const pairs = z.record(z.string(), scalar).optional();
/** Passed on to the API server, which checks it. */
const object = z.looseObject({}).optional();
const objects = z.array(z.looseObject({})).optional();

const gitlab = section({
  baseUrl: text,
  project: textOrNumber,
  branch: textOrNumber,
  existingSecret: text,
  existingSecretKey: name,
  token: text,
  timeout: duration,
  ca: section({ pem: text, existingConfigMap: text, existingSecret: text, key: name }),
  proxy: section({ url: text, noProxy: list }),
  commit: section({ prefix: text, trailers: list }).optional(),
  mergeRequest: section({
    enabled: toggle,
    branchPrefix: text,
    title: text,
    description: text,
    labels: list,
    assignees: list,
    reviewers: list,
    assigneeIds: list,
    reviewerIds: list,
    removeSourceBranch: toggle,
  }),
});

const operator = {
  gitlab,
  terraform: section({ file: text, blockType: text, blockLabels: list, attribute: text }),
  pool: section({
    minSize: count(0),
    maxSize: count(0),
    nodeSelector: pairs,
    applyJob: text,
    pipelineGuard: toggle.optional(),
    onUnappliedChange: z.enum(["", "hold", "proceed"]).optional(),
    maxApplyTime: duration,
    spareNodes: count(0),
    template: section({
      cpu: textOrNumber,
      memory: textOrNumber,
      pods: z.union([count(1), z.literal("")]).optional(),
      resources: pairs,
      storageCapacity: pairs,
      labels: pairs,
      taints: list,
      arch: text,
      os: text,
    }),
  }),
  scaling: section({
    cooldown: duration,
    pendingPodMinAge: duration,
    podPriorityCutoff: z.int32(),
    ignoreSchedulers: list,
    startupTaints: list,
    packing: z.enum(["scheduler", "tight"]),
    maxNodeProvisionTime: duration,
    nodeReturnTime: duration,
    okTotalUnreadyCount: count(0).optional(),
    // `--set` passes a fraction as text.
    maxTotalUnreadyPercentage: z
      .union([z.number().min(0).max(100), z.string().regex(/^\d{1,2}\.\d+$/)])
      .optional(),
    checkInterval: duration,
    debounce: duration,
    debounceMax: duration,
  }),
  controlConfigMap: section({ name: text }).optional(),
  statusConfigMap: section({ enabled: toggle.optional(), name: text }).optional(),
  dryRun: toggle,
  paused: toggle,
  log: section({ level: z.enum(["debug", "info", "warn", "error"]), format: z.enum(["json", "text"]) }),
  leaderElection: section({ enabled: toggle, leaseName: text }),
  kubeconfig: section({ existingSecret: text, key: name }),
};

const workload = {
  image: section({
    repository: name,
    tag: textOrNumber,
    digest: text,
    pullPolicy: z.enum(["Always", "IfNotPresent", "Never"]),
  }),
  imagePullSecrets: z.array(section({ name })).optional(),
  replicaCount: count(0),
  cronJob: section({ enabled: toggle, schedule: name, activeDeadlineSeconds: count(1) }),
  serviceAccount: section({ create: toggle, name: text, annotations: strings }),
  rbac: section({ create: toggle }),
  resources: section({ requests: pairs, limits: pairs }).optional(),
  priorityClassName: text,
  priorityClassQuota: toggle.optional(),
  nodeSelector: strings,
  tolerations: objects,
  affinity: object,
  topologySpreadConstraints: objects,
  podSecurityContext: object,
  securityContext: object,
  startupProbe: object,
  livenessProbe: object,
  readinessProbe: object,
  terminationGracePeriodSeconds: count(0),
  podDisruptionBudget: section({ enabled: toggle, maxUnavailable: z.union([count(0), name]) }),
  networkPolicy: section({ enabled: toggle, metricsFrom: objects, egress: objects }),
  nameOverride: text,
  fullnameOverride: text,
  commonLabels: strings,
  podLabels: strings,
  podAnnotations: strings,
  extraArgs: z.array(z.string()).optional(),
  extraEnv: objects,
  extraVolumes: objects,
  extraVolumeMounts: objects,
};

const monitoring = {
  metrics: section({ port: count(1).max(65_535), serviceAnnotations: strings }),
  serviceMonitor: section({
    enabled: toggle,
    labels: strings,
    interval: text,
    scrapeTimeout: text,
    relabelings: objects,
    metricRelabelings: objects,
  }),
  prometheusRule: section({
    enabled: toggle,
    labels: strings,
    selector: text,
    disabled: z.array(name).optional(),
    alertLabels: strings,
    grafanaUrl: text,
    runbookUrl: text,
  }),
  dashboard: section({ enabled: toggle, namespace: text, labels: strings, annotations: strings }),
};

/** A parent chart hands these to its subcharts. */
const subchart = { global: object, enabled: toggle.optional() };

export function valuesSchema(): object {
  const schema = z.toJSONSchema(section({ ...operator, ...workload, ...monitoring, ...subchart }), {
    target: "draft-7",
  });
  const config = JSON.parse(readFileSync(new URL("../config.schema.json", import.meta.url), "utf8"));
  return { ...schema, properties: { ...schema.properties, config: { ...config, $schema: undefined } } };
}
