// The shape of the config file, and the source of config.schema.json. A `prefault`, unlike a `default`,
// shows there even on a field that is converted.
import { isIP } from "node:net";
import { z } from "zod";
import type { Target } from "../../../hcl/index.js";
import { EXPANDERS, type PoolSpec } from "../../../planner/index.js";
import * as k8s from "../values/kubernetes.js";
import * as is from "../values/plain.js";
import { cron, timeZone } from "../values/time.js";
import { ANY_SCALAR, numeric, parsed, section, TEXT_OR_NUMBER, toggle } from "./fields.js";

const count = (least: number): z.ZodType<number> => numeric(z.int().min(least));
const quantity = (parse: is.Parse<number>): z.ZodType<number> => parsed(parse, TEXT_OR_NUMBER);
const DURATION = z.union([z.string(), z.literal(0)]);
const duration = (fallback: string, parse = is.duration): z.ZodPrefault<z.ZodType<number>> =>
  parsed(parse, DURATION).prefault(fallback);
const labels = z.record(parsed(k8s.qualifiedName), parsed(k8s.labelValue, ANY_SCALAR));
const someLabelValue = parsed((text) => k8s.labelValue(is.someText(text)), TEXT_OR_NUMBER);

function namePattern(text: string): string {
  try {
    new RegExp(text);
  } catch (error) {
    throw new is.ValueError((error as SyntaxError).message);
  }
  // With an empty alternative it always matches, and the match has a slot for each group.
  const hasGroup = new RegExp(`${text}|`).exec("")?.length !== 1;
  return hasGroup ? text : is.refuse(text, "a pattern with a group for the index, such as ^worker-(\\d+)$");
}

function ipAddress(text: string): string {
  // Lists of machines often hold each address with its prefix length.
  const address = text.replace(/\/\d+$/, "").toLowerCase();
  return isIP(address) ? address : is.refuse(text, "an IP address");
}

function nameTemplate(text: string): string {
  const isTemplate = /^[\w.-]*(\{[^{}\s]+\}[\w.-]*)+$/.test(text);
  return isTemplate
    ? text
    : is.refuse(text, "a node's name with {key} or a {field} in it, such as k8s-{key}");
}

const nodeIndex = section({
  namePattern: parsed(namePattern)
    .optional()
    .describe("Regular expression whose first group is the index in a node's name"),
  label: parsed(k8s.qualifiedName).optional().describe("Node label whose value is the index"),
  addresses: z
    .array(parsed(ipAddress))
    .min(1)
    .refine((list) => new Set(list).size === list.length, "lists an address twice")
    .optional()
    .describe("The InternalIP of each node, in the order of their indexes"),
  first: count(0).prefault(0).describe("Index of the first node"),
  nameTemplate: parsed(nameTemplate)
    .optional()
    .describe("For switches: a node's name, with {key} for its entry's key or {FIELD} for any literal field"),
  addressField: parsed(is.someText)
    .optional()
    .describe("For switches: the field of an entry that holds its node's InternalIP"),
}).transform(({ namePattern, label, addresses, first, nameTemplate, addressField }, context) => {
  const [way, another]: NonNullable<PoolSpec["nodeIndex"] | Target["node"]>[] = [
    ...(namePattern === undefined ? [] : [{ namePattern, first }]),
    ...(label === undefined ? [] : [{ label, first }]),
    ...(addresses === undefined ? [] : [{ addresses, first }]),
    ...(nameTemplate === undefined ? [] : [{ nameTemplate }]),
    ...(addressField === undefined ? [] : [{ addressField }]),
  ];
  if (way && !another) return way;
  context.addIssue(
    "needs either namePattern or label, or else addresses; for switches, either nameTemplate or addressField",
  );
  return z.NEVER;
});

function quantityText(text: string): string {
  k8s.quantity("other")(text);
  return text;
}

const version = (text: string): string =>
  /^\d+\.\d+\.\d+([-+].+)?$/.test(text) ? text : is.refuse(text, "a semantic version, such as 1.2.0");

// As in a ResourceSlice, because CEL tells the number 1 from the text "1".
const attribute = section({
  string: parsed(String, ANY_SCALAR),
  int: numeric(z.int()),
  bool: toggle(),
  version: parsed(version),
})
  .partial()
  .transform(({ string, int, bool, version }, context) => {
    const [value, another] = [string, int, bool, version && { version }].filter((each) => each !== undefined);
    if (value !== undefined && another === undefined) return value;
    context.addIssue("needs exactly one of string, int, bool and version");
    return z.NEVER;
  });

const devices = section({
  driver: parsed(k8s.objectName).describe("The DRA driver that publishes the devices"),
  count: numeric(z.int().min(1).max(1024)).prefault(1).describe("How many of them a new worker has"),
  attributes: z
    .record(z.string(), attribute)
    .optional()
    .describe("Their attributes, each with one of string, int, bool and version"),
  capacity: z
    .record(z.string(), parsed(quantityText, TEXT_OR_NUMBER))
    .optional()
    .describe("Their capacities, as quantities"),
});

const template = section({
  cpu: quantity(k8s.positiveQuantity("cpu")).describe("CPU that a new worker offers"),
  memory: quantity(k8s.nodeMemory).describe("Memory that a new worker offers"),
  pods: count(1).describe("Pods that a new worker can run"),
  resources: z
    .record(parsed(k8s.extraResourceName), quantity(k8s.quantity("other")))
    .describe("Other resources, such as nvidia.com/gpu"),
  storageCapacity: z
    .record(parsed(k8s.objectName), quantity(k8s.quantity("storage")))
    .describe("Local storage that a new worker offers, by StorageClass"),
  devices: z.array(devices).describe("Devices that a new worker publishes for DRA"),
  arch: someLabelValue.describe("A new worker's architecture"),
  os: someLabelValue.describe("A new worker's operating system"),
  labels: labels.describe("A new worker's labels, which win over arch and os"),
  taints: z.array(parsed(k8s.taint)).describe("A new worker's taints, each as key=value:Effect"),
}).partial();

const windowTimes = {
  start: parsed(cron).describe("Cron expression of five fields for when the window opens"),
  duration: parsed(is.positiveDuration).describe("How long the window stays open"),
};

const schedule = section({
  ...windowTimes,
  timeZone: parsed(timeZone).optional().describe("Time zone of start; without it the pool's, or else UTC"),
  minSize: count(0).describe("The pool's minimum while the window is open"),
});

const pool = section({
  name: parsed(k8s.dnsLabel, TEXT_OR_NUMBER).describe("Up to 63 lower-case letters, digits and inner dashes"),
  ...section({
    enabled: toggle()
      .prefault(true)
      .describe("When false, the pool's nodes are room but its count is never changed"),
    file: parsed(is.repositoryPath).describe("Path of the Terraform file in the repository"),
    blockType: z.string().describe("Type of the top-level block; empty for the top level itself"),
    blockLabels: z.array(parsed(is.someText, ANY_SCALAR)).describe("Labels of the block"),
    attribute: parsed(is.someText).describe(
      "Path from the block to the integer to change, or to switches as in machines[*].active",
    ),
    where: z
      .record(parsed(is.someText), parsed(String, ANY_SCALAR))
      .describe("For switches: only the entries with these literal fields are the pool's"),
    minSize: count(0).describe("A lower count is raised to this"),
    maxSize: count(0).describe("The count is never raised past this"),
    nodeSelector: labels.describe("Labels of the pool's nodes"),
    priority: numeric(z.int()).prefault(0).describe("For the priority expander: higher is tried first"),
    pricePerHour: numeric(z.number().min(0)).describe(
      "The cost of one node for an hour, for the price expander and for reports of idle cost",
    ),
    spareNodes: count(0).describe("Keep this many workers' worth of room free"),
    zones: z
      .array(someLabelValue)
      .describe(
        "Node i lands in the zone at i modulo the length of this list; without it, zones are learned",
      ),
    countPerZone: toggle().prefault(false).describe("The count means this many nodes in each zone"),
    countOffset: count(0)
      .prefault(0)
      .describe("How many machines of the count are not this pool's nodes, such as the control plane"),
    applyJob: parsed(is.someText).describe(
      "Name of the job that applies the count, in which * is a wildcard",
    ),
    pipelineGuard: toggle().describe("The apply job runs terrascaler guard"),
    onUnappliedChange: z
      .enum(["hold", "proceed"])
      .describe("hold or proceed, when the last apply, of a person's commit, failed or was cancelled"),
    maxApplyTime: parsed(is.positiveDuration, DURATION).describe(
      "An apply that is queued or runs for longer is warned of, and alerts",
    ),
    schedules: z
      .array(schedule)
      .describe("Windows in which the minimum is higher; the highest open one counts"),
    leadTime: parsed(is.duration, DURATION).describe(
      "How long before a window its nodes are ordered; without it, measured from recent orders, or else 15m",
    ),
    predictive: toggle().prefault(false).describe("Order ahead of rises in demand that have recurred"),
    timeZone: parsed(timeZone).describe(
      "Time zone in which demand recurs; without it the first schedule's, or else UTC",
    ),
    nodeIndex: nodeIndex.describe("Where a node's Terraform index or entry is found; scale-down needs it"),
    template: template.describe("A new worker"),
  }).partial().shape,
});

const range = (amount: z.ZodType<number>): Record<"min" | "max", z.ZodOptional<z.ZodType<number>>> => ({
  min: amount.optional().describe("Scale-down stops at this total"),
  max: amount.optional().describe("Scale-up stops at this total"),
});

const limits = section({
  maxNodesTotal: count(1).describe("Most nodes"),
  cores: section(range(quantity(k8s.quantity("cpu")))).describe("Total CPU"),
  memory: section(range(quantity(k8s.quantity("memory")))).describe("Total memory"),
  gpus: z
    .array(
      section({
        type: parsed(k8s.extraResourceName).describe("Resource name, such as nvidia.com/gpu"),
        ...range(count(0)),
      }),
    )
    .describe("Total of each GPU type"),
}).partial();

const drainWindow = section({
  ...windowTimes,
  timeZone: parsed(timeZone).optional().describe("Time zone of start; without it, UTC"),
});

const scaleDown = section({
  enabled: toggle().prefault(false).describe("Drain unneeded nodes and lower their pool's count"),
  consolidate: toggle()
    .prefault(false)
    .describe("Ignore the threshold, and remove nodes whenever their pods fit on the rest"),
  maxNodesPerStep: count(1).prefault(20).describe("The most nodes that one commit removes"),
  utilizationThreshold: numeric(z.number().min(0).max(1))
    .prefault(0.5)
    .describe("A node is unneeded when its pods request less than this share of it"),
  unneededTime: duration("10m").describe("How long a node must stay unneeded"),
  unreadyTime: duration("20m").describe("How long a node must have been not Ready before it is removed"),
  delayAfterAdd: duration("10m").describe("Pause after a scale-up"),
  delayAfterDelete: duration("10m").describe("Pause after a scale-down"),
  delayAfterFailure: duration("3m").describe("Pause after a failed scale-down"),
  drainTimeout: duration("10m", is.positiveDuration).describe("A drain that takes longer is undone"),
  deleteNodes: toggle()
    .prefault(false)
    .describe("Delete the Node object once its machine is gone, for clusters with no cloud controller"),
  evictJobs: toggle()
    .prefault(false)
    .describe("Evict pods that run to completion, instead of waiting for them"),
  windows: z
    .array(drainWindow)
    .optional()
    .describe("Drains begin only inside one of these; without any, always"),
  ignoreDaemonSetsUtilization: toggle().prefault(false).describe("Leave DaemonSet pods out of utilisation"),
  skipNodesWithLocalStorage: toggle().prefault(true).describe("A pod with local storage holds its node"),
  skipNodesWithSystemPods: toggle()
    .prefault(true)
    .describe("A kube-system pod without a disruption budget holds its node"),
});

export const Config = section({
  $schema: z.string().optional().describe("For editors; Terrascaler ignores it"),
  expanders: z
    .array(z.enum(EXPANDERS))
    .min(1)
    .prefault(["least-waste"])
    .describe(
      `How to choose among pools, from ${EXPANDERS.join(", ")}; each breaks the ties of the one before`,
    ),
  balanceSimilarPools: toggle().prefault(true).describe("Keep similar pools within one node of each other"),
  limits: limits.optional().describe("Bounds over every node of the cluster, in a pool or not"),
  scaleDown: scaleDown.prefault({}).describe("Removal of unneeded nodes"),
  pools: z
    .array(pool)
    .min(1)
    .optional()
    .describe("The worker pools; without it, the flags make one named default"),
}).meta({ title: "Terrascaler configuration" });

export type Config = z.output<typeof Config>;
export type PoolConfig = z.output<typeof pool>;
