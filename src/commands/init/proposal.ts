// All that `init` has to say: the candidates, the findings, and the settings for one cluster.
import { posix } from "node:path";
import { discoverCounts, type Note } from "../../../hcl/index.js";
import { groupBy, type Node } from "../../../planner/index.js";
import { withApplyJob, type ApplyJobFinder } from "./apply-job.js";
import type { GitRepository } from "./git.js";
import { MAX_TERRAFORM_FILES, type LocalCheckout } from "./local-checkout.js";
import { proposePools, type PoolConfig, type ProposedPool } from "./pools.js";

const TOKEN_SECRET = "terrascaler-gitlab";

export interface Config {
  readonly scaleDown?: { readonly enabled: false; readonly consolidate: true; readonly deleteNodes: boolean };
  readonly pools: readonly PoolConfig[];
}

export interface HelmValues {
  readonly gitlab: {
    readonly baseUrl?: string;
    readonly project?: string;
    readonly branch?: string;
    readonly existingSecret: string;
  };
  readonly config: Config;
}

export interface Proposal {
  /** Best first. The values hold those of the first one's deployment. */
  readonly pools: readonly ProposedPool[];
  readonly notes: readonly Note[];
  readonly values: HelmValues | undefined;
  /** Turns a path from the top of the repository into one from the directory that was asked for. */
  readonly shown: (path: string) => string;
}

export function propose(
  checkout: LocalCheckout,
  nodes: readonly Node[] | undefined,
  findJobs: ApplyJobFinder = () => [],
): Proposal {
  const { within, top } = checkout;
  const shown = (path: string): string =>
    posix.relative(posix.resolve(top, within), posix.resolve(top, path)) || ".";
  if (checkout.isTooLarge) {
    const message = `This directory is too large: init reads up to ${MAX_TERRAFORM_FILES} Terraform files. Name the directory of one cluster.`;
    return {
      pools: [],
      notes: [{ file: within, line: 1, message, severity: "blocker" }],
      values: undefined,
      shown,
    };
  }
  const { counts, notes } = discoverCounts(checkout, within);
  const deployments = [...groupBy(counts, ({ deployment }) => deployment).values()]
    .map((ofOne) => proposePools(ofOne, nodes).map((pool) => withApplyJob(pool, findJobs)))
    .sort((a, b) => likenessOf(b) - likenessOf(a));
  const [chosen, ...others] = deployments;
  const otherPools = others.flat().map(({ count }) => ({
    ...withApplyJob(proposePools([count], undefined)[0] as ProposedPool, findJobs),
    notes: [],
  }));
  const pools = [...(chosen ?? []), ...otherPools];
  const leftOut = checkout.leftOutVarFiles().filter((path) => !shown(path).startsWith("../"));
  return {
    pools,
    notes: [...notes, ...pools.flatMap((pool) => pool.notes), ...leftOut.map(describeLeftOut)],
    values: chosen && { gitlab: gitlabValues(checkout.repository), config: configFor(chosen) },
    shown,
  };
}

/** How well a deployment's pools fit the live cluster. */
function likenessOf(pools: readonly ProposedPool[]): number {
  const scores = pools.map(({ live }) =>
    live ? 2 * Number(live.isRecognised) + Number(live.nodes.length === live.expected) : 0,
  );
  return Math.max(...scores);
}

function describeLeftOut(file: string): Note {
  const message =
    "Git ignores this file, so Terrascaler cannot edit it and init has left it out. If the pipeline gets it in another way and it sets the count, move the count to a committed workers.auto.tfvars.";
  return { file, line: 1, message, severity: "warning" };
}

function gitlabValues(repository: GitRepository | undefined): HelmValues["gitlab"] {
  const { origin, defaultBranch } = repository ?? {};
  return {
    baseUrl: origin?.host === "https://gitlab.com" ? undefined : origin?.host,
    project: origin?.project,
    branch: defaultBranch === "main" ? undefined : defaultBranch,
    existingSecret: TOKEN_SECRET,
  };
}

/** Scale-down destroys machines, so it is prepared and left for a person to switch on. */
function configFor(pools: readonly ProposedPool[]): Config {
  const removable = pools.filter(({ config }) => config.nodeIndex).flatMap(({ live }) => live?.nodes ?? []);
  const scaleDown = {
    enabled: false,
    consolidate: true,
    deleteNodes: !removable.every(hasCloudController),
  } as const;
  return {
    scaleDown: removable.length > 0 ? scaleDown : undefined,
    pools: pools.map(({ config }) => config),
  };
}

/** A cloud controller labels each node with its machine type. k3s and RKE2 put their own name there, and delete no node. */
function hasCloudController({ labels }: Node): boolean {
  return !["k3s", "rke2", undefined].includes(labels["node.kubernetes.io/instance-type"]);
}
