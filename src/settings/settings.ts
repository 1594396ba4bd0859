import type { Target } from "../../hcl/index.js";
import type { Pause, Policy, PoolSpec } from "../../planner/index.js";

/** Raises a pool's minimum for a while, again and again. */
export interface Schedule {
  /** A cron expression. */
  readonly start: string;
  readonly durationMs: number;
  readonly timeZone: string;
  readonly minSize: number;
}

export interface PoolSettings extends PoolSpec {
  /** A normalised path in the repository. */
  readonly file: string;
  readonly target: Target;
  /** The name of the job that applies the count, in which `*` is a wildcard. */
  readonly applyJob?: string;
  readonly maxApplyTimeMs: number;
  readonly schedules: readonly Schedule[];
  /** Drains begin only inside one of them. Absent for always. */
  readonly drainWindows?: readonly Omit<Schedule, "minSize">[];
  readonly predictive: boolean;
  /** Whose clocks its demand follows. */
  readonly timeZone: string;
}

/** All that the config file can change while the operator runs. */
export interface Scaling {
  /** Never empty. The single-pool flags make one pool, named `default`. */
  readonly pools: readonly PoolSettings[];
  readonly policy: Policy;
}

/** A setting that loses to another. */
export interface Override {
  /** It still holds for other pools, which is what a default is for. */
  readonly isPartial: boolean;
  readonly text: string;
}

/** Where the settings in force came from, for messages. */
export interface Origins {
  readonly overrides: readonly Override[];
  /** For each flag whose setting the user keeps in the config file, the key of a pool that stands for it. */
  readonly keys: ReadonlyMap<string, string>;
}

export interface MergeRequestSettings {
  readonly branchPrefix: string;
  readonly title: string;
  readonly description: string;
  readonly labels: readonly string[];
  /** Usernames, without a leading `@`. */
  readonly assignees: readonly string[];
  readonly reviewers: readonly string[];
  readonly assigneeIds: readonly number[];
  readonly reviewerIds: readonly number[];
  readonly removeSourceBranch: boolean;
}

export interface GitLabSettings {
  readonly baseUrl: string;
  /** Gives the token as it is now, since a token file can be rotated. */
  readonly token: () => string;
  readonly project: string;
  readonly branch: string;
  /** PEM text of a private certificate authority. */
  readonly ca?: string;
  readonly timeoutMs: number;
  /** Goes before the subject of each commit. Empty for none. */
  readonly commitPrefix: string;
  /** Whole `Key: value` lines. */
  readonly commitTrailers: readonly string[];
  /** Absent in direct mode. */
  readonly mergeRequest?: MergeRequestSettings;
}

export interface LoopSettings {
  readonly checkIntervalMs: number;
  readonly cooldownMs: number;
  readonly debounceMs: number;
  readonly debounceMaxMs: number;
  readonly dryRun: boolean;
  readonly paused: boolean;
}

export interface LogSettings {
  readonly level: "debug" | "info" | "warn" | "error";
  readonly format: "json" | "text";
}

export interface LeaseSettings {
  readonly name: string;
  /** Absent for the operator's own namespace. */
  readonly namespace?: string;
}

export interface Settings {
  /** One path, or several as in `KUBECONFIG`. */
  readonly kubeconfig?: string;
  /** Absent when it is turned off. */
  readonly statusConfigMap?: string;
  readonly controlConfigMap?: string;
  readonly once: boolean;
  /** Absent when the server is off. Without a host it listens on every interface. */
  readonly metricsAddress?: { readonly host?: string; readonly port: number };
  /** Absent without leader election. */
  readonly lease?: LeaseSettings;
  readonly log: LogSettings;
  readonly loop: LoopSettings;
  readonly gitlab: GitLabSettings;
  readonly scaling: ScalingSource;
}

export interface ScalingSource {
  /** The last good settings. */
  readonly current: Scaling;
  readonly origins: Origins;
  /** Reads the config file again, if there is one. A bad edit leaves `current` as it was. */
  reload(): Promise<Reload>;
}

/** `rejected` is given for as long as the file stays bad. */
export type Reload = { kind: "unchanged" } | { kind: "changed" } | { kind: "rejected"; problem: string };

export interface PlanSettings {
  readonly output: "text" | "json";
  /** Paths of cluster dumps, `-` for standard input. Empty for the live cluster. */
  readonly clusterDumps: readonly string[];
  readonly addedManifests: readonly string[];
  /** The time to plan for. Absent for now. */
  readonly at?: number;
  /** GitLab, or the local path that stands for each pool's `file`. */
  readonly repository:
    { readonly gitlab: GitLabSettings } | { readonly localFiles: ReadonlyMap<string, string> };
  readonly kubeconfig?: string;
  readonly statusConfigMap?: string;
  readonly controlConfigMap?: string;
  readonly cooldownMs: number;
  /** The operator runs with `--paused`. */
  readonly isPaused: boolean;
  readonly scaling: Scaling;
  readonly origins: Origins;
}

export interface InitSettings {
  /** The Terraform checkout. */
  readonly directory: string;
  readonly output: "text" | "json";
  /** With neither dumps nor a kubeconfig, no cluster is looked at. */
  readonly clusterDumps: readonly string[];
  readonly kubeconfig?: string;
}

export interface OnCallSettings {
  readonly kubeconfig?: string;
  /** Absent for the pod's own, or the context's. */
  readonly namespace?: string;
  readonly controlConfigMap?: string;
  /** Absent for every pool. */
  readonly pool?: string;
  readonly reason?: string;
}

export type ControlAction =
  | { readonly kind: "status"; readonly output: "text" | "json" }
  | { readonly kind: "pause"; readonly scope: Pause["scope"]; readonly forMs?: number }
  | { readonly kind: "resume" }
  | { readonly kind: "scale"; readonly minSize: number; readonly forMs: number };

export interface ControlSettings extends OnCallSettings {
  readonly controlConfigMap: string;
  readonly action: ControlAction;
}

/** Of the commands that need GitLab too. */
export interface RepairSettings extends OnCallSettings {
  readonly gitlab: GitLabSettings;
  readonly scaling: Scaling;
}

export type Command =
  | { readonly name: "control"; readonly settings: ControlSettings }
  | { readonly name: "retry" | "undrain"; readonly settings: RepairSettings }
  | { readonly name: "run" | "check"; readonly settings: Settings }
  | { readonly name: "plan"; readonly settings: PlanSettings }
  | { readonly name: "init"; readonly settings: InitSettings }
  | { readonly name: "print"; readonly text: string };
