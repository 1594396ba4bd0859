// Every flag, once. Parsing, the variables and --help all follow from this table.
import * as k8s from "./values/kubernetes.js";
import * as is from "./values/plain.js";
import { moment } from "./values/time.js";

export interface Flag {
  /** Absent for a flag that collects paths: it may be repeated and has no variable. */
  readonly parse?: is.Parse<unknown>;
  readonly help: string;
  /** As a user would write it. Empty when absent. */
  readonly default?: string;
  /** In place of `TERRASCALER_` and the name. */
  readonly variable?: string;
}

const GITLAB_COM = "https://gitlab.com";

// prettier-ignore
const GITLAB = {
  "gitlab-base-url": { parse: (text: string) => is.baseUrl(text || GITLAB_COM), default: GITLAB_COM, variable: "GITLAB_BASE_URL", help: "Address of GitLab" },
  "gitlab-token": { parse: is.anyText, variable: "GITLAB_TOKEN", help: "Access token with the api scope. Required, or its file" },
  "gitlab-token-file": { parse: is.anyText, help: "File that holds the token, read again for each request" },
  "gitlab-project": { parse: is.optional(is.projectPath), variable: "GITLAB_PROJECT", help: "Numeric id or path of the project. Required" },
  "gitlab-branch": { parse: is.branchName, default: "main", variable: "GITLAB_BRANCH", help: "Branch that holds the file" },
  "gitlab-ca-file": { parse: is.anyText, help: "PEM file of a private certificate authority" },
  "gitlab-timeout": { parse: is.positiveDuration, default: "30s", help: "Longest wait for one request" },
};

// prettier-ignore
const COMMITS = {
  "commit-prefix": { parse: is.oneLine, help: "Text before the subject of a commit, such as chore(infra):" },
  "commit-trailers": { parse: is.trailers, help: "Comma list of Key: value lines to end a commit's message with" },
};

// prettier-ignore
const MERGE_REQUESTS = {
  "gitlab-merge-request": { parse: is.boolean, default: "false", help: "Propose through a merge request instead of committing to the branch" },
  "gitlab-mr-branch-prefix": { parse: is.branchPrefix, default: "terrascaler/scale", help: "Start of the source branch's name" },
  "gitlab-mr-title": { parse: is.someText, default: "terrascaler: scale worker count", help: "Title" },
  "gitlab-mr-description": { parse: is.anyText, default: "This is an automated proposal from Terrascaler.", help: "Goes before the generated text" },
  "gitlab-mr-labels": { parse: is.listOf(is.anyText), default: "terrascaler", help: "Comma list of labels" },
  "gitlab-mr-assignees": { parse: is.listOf(is.username), help: "Comma list of usernames of project members" },
  "gitlab-mr-reviewers": { parse: is.listOf(is.username), help: "Comma list of usernames of project members" },
  "gitlab-mr-assignee-ids": { parse: is.listOf(is.integer(1)), help: "Comma list of user ids, merged with the usernames" },
  "gitlab-mr-reviewer-ids": { parse: is.listOf(is.integer(1)), help: "Comma list of user ids, merged with the usernames" },
  "gitlab-mr-remove-source-branch": { parse: is.boolean, default: "true", help: "Delete the source branch on merge" },
};

// prettier-ignore
const POOL = {
  config: { parse: is.anyText, help: "YAML or JSON file of pools, limits and scale-down, read again when it changes" },
  file: { parse: is.optional(is.repositoryPath), help: "Path of the Terraform file in the repository. Required" },
  "block-type": { parse: is.anyText, default: "module", help: "Type of the top-level block; empty for the top level itself" },
  "block-labels": { parse: is.listOf(is.anyText), help: "Comma list of the block's labels" },
  attribute: { parse: is.anyText, help: "Path from the block to the integer to change. Required" },
  "min-size": { parse: is.integer(0), default: "0", help: "A lower count is raised to this" },
  "max-size": { parse: is.integer(0), default: "100", help: "The count is never raised past this" },
  "node-selector": { parse: k8s.labels, help: "Comma list of key=value labels of the pool's nodes; without it, every node but the control plane's" },
  "apply-job": { parse: is.optional(is.anyText), help: "Name of the job that applies this count, in which * is a wildcard; without it, the job is found by its name" },
  "pipeline-guard": { parse: is.boolean, default: "false", help: "The apply job runs terrascaler guard" },
  "on-unapplied-change": { parse: is.optional(is.oneOf("hold", "proceed")), help: "hold or proceed, when the last apply, of a person's commit, failed or was cancelled; without it, hold, or proceed with the guard" },
  "max-apply-time": { parse: is.positiveDuration, default: "1h", help: "An apply that is queued or runs for longer is warned of, and alerts" },
  "spare-nodes": { parse: is.integer(0), default: "0", help: "Keep this many workers' worth of room free" },
};

// prettier-ignore
const TEMPLATE = {
  "template-cpu": { parse: is.optional(k8s.positiveQuantity("cpu")), help: "CPU that it offers; without it, that of live workers, else 2" },
  "template-memory": { parse: is.optional(k8s.nodeMemory), help: "Memory that it offers; without it, that of live workers, else 8Gi" },
  "template-pods": { parse: is.optional(is.integer(1)), help: "Pods that it can run; without it, as many as live workers, else 110" },
  "template-resources": { parse: k8s.extraResources, help: "Comma list of other resources, such as nvidia.com/gpu=1" },
  "template-storage-capacity": { parse: is.optional(k8s.storageCapacities), help: "Comma list of its local storage by StorageClass, such as local-nvme=500Gi" },
  "template-labels": { parse: k8s.labels, help: "Comma list of its key=value labels" },
  "template-taints": { parse: is.listOf(k8s.taint), help: "Comma list of its key=value:Effect taints" },
  "template-arch": { parse: is.optional(k8s.labelValue), help: "Its architecture; without it, that of live workers, else amd64" },
  "template-os": { parse: is.optional(k8s.labelValue), help: "Its operating system; without it, that of live workers, else linux" },
  "startup-taints": { parse: is.listOf(k8s.taintKey), help: "Comma list of taint keys that it sheds while booting" },
};

// prettier-ignore
const DECISIONS = {
  kubeconfig: { parse: is.optional(is.anyText), variable: "KUBECONFIG", help: "Cluster credentials; without it, the pod's own, then ~/.kube/config" },
  "scale-up-cooldown": { parse: is.duration, default: "5m", help: "Least time between two scale-up commits" },
  "pending-pod-min-age": { parse: is.duration, default: "30s", help: "Age at which a pending pod counts though it is not marked Unschedulable" },
  "pod-priority-cutoff": { parse: is.integer(), default: "-10", help: "Pods strictly below this priority order nothing" },
  "ignore-schedulers": { parse: is.listOf(is.anyText), help: "Comma list of schedulers whose pods order nothing" },
  packing: { parse: is.oneOf("scheduler", "tight"), default: "scheduler", help: "scheduler orders enough for the way kube-scheduler places pods; tight orders the fewest nodes that could hold them" },
  "max-node-provision-time": { parse: is.positiveDuration, default: "30m", help: "How long an order may take, from the end of its pipeline" },
  "node-return-time": { parse: is.duration, default: "10m", help: "How long a cordoned or silent worker is expected back; 0 orders at once" },
  "ok-total-unready-count": { parse: is.integer(0), default: "3", help: "Up to this many nodes that are not Ready are never an outage" },
  "max-total-unready-percentage": { parse: is.percentage, default: "45", help: "With more than this share of the nodes not Ready, nothing is ordered or removed" },
  "status-configmap": { parse: is.optional(k8s.objectName), default: "terrascaler-status", help: "ConfigMap in the operator's namespace that records orders; empty turns it off" },
  "control-configmap": { parse: is.optional(k8s.objectName), default: "terrascaler-control", help: "ConfigMap in the operator's namespace that holds pauses and temporary minimums; empty turns it off" },
};

// prettier-ignore
const OPERATOR = {
  once: { parse: is.boolean, default: "false", help: "Check once, then exit: 0 if the check succeeded" },
  "dry-run": { parse: is.boolean, default: "false", help: "Log the intended change and write nothing anywhere" },
  paused: { parse: is.boolean, default: "false", help: "Observe and report only" },
  "check-interval": { parse: is.positiveDuration, default: "1m", help: "Time between full checks when no event comes" },
  debounce: { parse: is.duration, default: "500ms", help: "Quiet time before a plan" },
  "debounce-max": { parse: is.duration, default: "10s", help: "Longest that a burst of events may put a plan off" },
  "metrics-address": { parse: is.optional(is.listenAddress), default: ":8080", help: "Where metrics and health are served; empty turns the server off" },
  "log-level": { parse: is.oneOf("debug", "info", "warn", "error"), default: "info", help: "debug, info, warn or error" },
  "log-format": { parse: is.oneOf("json", "text"), default: "json", help: "json, or text for people" },
  "leader-elect": { parse: is.boolean, default: "false", help: "Act only while holding a Lease, so that replicas can stand by" },
  "leader-elect-lease-name": { parse: k8s.objectName, default: "terrascaler", help: "Name of the Lease" },
  "leader-elect-namespace": { parse: is.optional(k8s.dnsLabel), help: "Namespace of the Lease; without it, the operator's own" },
};

// prettier-ignore
const PLAN = {
  output: { parse: is.oneOf("text", "json"), default: "text", help: "text, or json for scripts" },
  cluster: { help: "Output of kubectl get -o json or -o yaml, instead of the live cluster; - is standard input" },
  "local-file": { help: "Local Terraform file, instead of GitLab; repo/path=local/path says which it stands for" },
  add: { help: "Manifest to plan for as if it were deployed" },
  at: { parse: is.optional(moment), help: "Plan for this time, such as 2030-01-07T08:00+01:00, or 12h for that long from now" },
};

// prettier-ignore
export const ON_CALL = {
  namespace: { parse: is.optional(k8s.dnsLabel), help: "The operator's namespace, also as -n; without it, the pod's own or the context's" },
  reason: { parse: is.oneLine, help: "Why, for the event and for whoever comes next" },
  for: { parse: is.optional(is.positiveDuration), help: "How long it lasts, such as 2h" },
  "scale-down-only": { parse: is.boolean, default: "false", help: "Go on ordering, and remove nothing" },
  min: { parse: is.optional(is.integer(0)), help: "The pool's minimum for that time" },
};

const TABLE = {
  ...GITLAB,
  ...COMMITS,
  ...MERGE_REQUESTS,
  ...POOL,
  ...TEMPLATE,
  ...DECISIONS,
  ...OPERATOR,
  ...PLAN,
  ...ON_CALL,
};

export type FlagName = keyof typeof TABLE;

export type FlagValues = {
  readonly [N in FlagName]: (typeof TABLE)[N] extends { parse: is.Parse<infer T> } ? T : readonly string[];
};

export const FLAGS: Readonly<Record<FlagName, Flag>> = TABLE;
export const FLAG_NAMES = Object.keys(TABLE) as FlagName[];

/** These need only the cluster. */
export const CONTROL_COMMANDS = ["status", "pause", "resume", "scale"] as const;
export const ON_CALL_COMMANDS = [...CONTROL_COMMANDS, "retry", "undrain"] as const;
export const SUBCOMMANDS = ["plan", "check", "init", ...ON_CALL_COMMANDS] as const;
export type CommandName = "run" | (typeof SUBCOMMANDS)[number];

// prettier-ignore
const INIT = {
  output: PLAN.output,
  cluster: { help: "Output of kubectl get nodes -o json or -o yaml, to match the count to; - is standard input" },
  kubeconfig: { parse: DECISIONS.kubeconfig.parse, help: "Credentials of a cluster whose nodes to match the count to; without it, no cluster is contacted" },
};

/** The sections of --help. `plan` also accepts the flags it has no use for, so the operator's can be reused. */
export const GROUPS: readonly {
  title: string;
  flags: Partial<Record<FlagName, Flag>>;
  commands: readonly CommandName[];
}[] = [
  { title: "Plan", flags: PLAN, commands: ["plan"] },
  { title: "Init", flags: INIT, commands: ["init"] },
  { title: "Output", flags: { output: PLAN.output }, commands: ["status"] },
  { title: "Time", flags: { for: ON_CALL.for }, commands: ["pause", "scale"] },
  { title: "Pause", flags: { "scale-down-only": ON_CALL["scale-down-only"] }, commands: ["pause"] },
  { title: "Scale", flags: { min: ON_CALL.min }, commands: ["scale"] },
  {
    title: "Record",
    flags: { reason: ON_CALL.reason },
    commands: ON_CALL_COMMANDS.filter((name) => name !== "status"),
  },
  {
    title: "The cluster",
    flags: {
      namespace: ON_CALL.namespace,
      kubeconfig: DECISIONS.kubeconfig,
      "control-configmap": DECISIONS["control-configmap"],
    },
    commands: ON_CALL_COMMANDS,
  },
  { title: "GitLab", flags: GITLAB, commands: ["run", "check", "plan", "retry", "undrain"] },
  { title: "Commits", flags: COMMITS, commands: ["run", "check"] },
  { title: "Merge requests", flags: MERGE_REQUESTS, commands: ["run", "check"] },
  { title: "The pool", flags: POOL, commands: ["run", "check", "plan", "retry", "undrain"] },
  { title: "A new worker", flags: TEMPLATE, commands: ["run", "check", "plan"] },
  { title: "Deciding", flags: DECISIONS, commands: ["run", "check", "plan"] },
  { title: "Running", flags: OPERATOR, commands: ["run", "check"] },
];

export function isFlagName(name: string): name is FlagName {
  return Object.hasOwn(FLAGS, name);
}

/** The commands that take a flag which is not the operator's. Empty for one that is. */
export function ownersOf(name: FlagName): CommandName[] {
  if (!(name in PLAN || name in ON_CALL)) return [];
  return GROUPS.flatMap(({ flags, commands }) => (name in flags ? commands : []));
}

export function isInitFlag(name: FlagName): boolean {
  return name in INIT;
}

/** The flags that are not the operator's are typed by hand each time, so they have none. */
export function variableOf(name: FlagName): string | undefined {
  if (ownersOf(name).length > 0) return undefined;
  return FLAGS[name].variable ?? `TERRASCALER_${name.toUpperCase().replaceAll("-", "_")}`;
}
