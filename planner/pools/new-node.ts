import type { Labels, Node, Resources, Storage, Taint } from "../model/cluster.js";
import { hashText } from "../model/collections.js";
import { describeTaint } from "../model/nodes.js";
import type { Policy, PoolSpec } from "../model/policy.js";
import { formatAmount, formatResource, isDevice } from "../model/quantity.js";
import { HOSTNAME_LABEL, labelOf } from "../model/selectors.js";
import type { NodeProperties } from "../scheduler/cluster/node-info.js";
import { isStartupTaint } from "./members.js";

// Live workers within this share of the declared size are the same machine, less the system's reserve.
const RESERVE_SHARE = 0.2;
const DEFAULT_SIZE: Resources = { cpu: 2000, memory: 8 * 1024 ** 3, pods: 110 };

/** What the next node of a pool will be, as far as can be known. */
export interface NewNode extends Omit<NodeProperties, "name"> {
  /** Where it differs from the template, and on what evidence. */
  readonly corrections: readonly string[];
}

export interface Evidence {
  readonly workers: readonly Node[];
  /** The workers that came for our own last order. */
  readonly arrivals: readonly Node[];
  readonly storage?: Storage;
}

export function templateDigest({ template, nodeSelector }: PoolSpec): string {
  const sorted = [template.resources, template.labels, nodeSelector].map((map) => Object.entries(map).sort());
  const text = JSON.stringify([
    sorted,
    template.taints.map(describeTaint).sort(),
    template.arch,
    template.os,
  ]);
  return hashText(text).toString(16);
}

export function modelNewNode(spec: PoolSpec, evidence: Evidence, policy: Policy): NewNode {
  const corrections: string[] = [];
  const limits = evidence.workers.map(({ name }) => evidence.storage?.attachLimits.get(name) ?? {});
  return {
    allocatable: modelResources(spec, evidence, corrections),
    labels: modelLabels(spec, evidence, corrections),
    taints: modelTaints(spec, evidence, policy, corrections),
    // A worker whose driver has not registered yet says nothing about the limit.
    attachLimits: smallestShared(limits.filter((limit) => Object.keys(limit).length > 0)),
    corrections,
  };
}

function modelResources(
  { template }: PoolSpec,
  { workers, arrivals }: Evidence,
  corrections: string[],
): Resources {
  const resources: Record<string, number> = {
    ...DEFAULT_SIZE,
    ...smallestShared(workers.map((node) => node.allocatable)),
  };
  for (const [name, declared] of Object.entries(template.resources)) {
    const amountsOf = (nodes: readonly Node[]): number[] => nodes.map((node) => node.allocatable[name] ?? 0);
    const alike = amountsOf(workers).filter(
      (amount) => amount <= declared && amount >= declared * (1 - RESERVE_SHARE),
    );
    const seen = arrivals.length > 0 ? amountsOf(arrivals) : isDevice(name) ? [] : alike;
    const amount = seen.length > 0 ? Math.min(declared, Math.max(...seen)) : declared;
    resources[name] = amount;
    if (amount === declared) continue;
    const sources = arrivals.length > 0 ? "the nodes of the last order" : "live workers";
    corrections.push(
      `the template declares ${formatResource(name, declared)}, but ${sources} offer ${formatAmount(name, amount)}`,
    );
  }
  return resources;
}

function modelLabels(spec: PoolSpec, { workers, arrivals }: Evidence, corrections: string[]): Labels {
  const { arch, os } = spec.template;
  const labels = new Map(
    Object.entries({
      "kubernetes.io/arch": "amd64",
      "kubernetes.io/os": "linux",
      ...sharedLabels(workers, spec),
      ...(arch === undefined ? {} : { "kubernetes.io/arch": arch }),
      ...(os === undefined ? {} : { "kubernetes.io/os": os }),
      ...spec.nodeSelector,
      ...spec.template.labels,
    }),
  );
  const delivered = sharedLabels(arrivals, spec);
  for (const [key, value] of [...labels]) {
    if (arrivals.length === 0 || arrivals.some((node) => labelOf(node.labels, key) === value)) continue;
    const found = labelOf(delivered, key);
    if (found === undefined) labels.delete(key);
    else labels.set(key, found);
    corrections.push(
      `a new node should have the label ${key}=${value}, but the nodes of the last order do not`,
    );
  }
  return Object.fromEntries(labels);
}

function modelTaints(
  spec: PoolSpec,
  { workers, arrivals }: Evidence,
  policy: Policy,
  corrections: string[],
): Taint[] {
  const lasting = (nodes: readonly Node[]): Taint[] =>
    (nodes[0]?.taints ?? []).filter(
      (taint) =>
        !taint.key.startsWith("node.kubernetes.io/") &&
        nodes.every((node) => node.taints.some((other) => describeTaint(other) === describeTaint(taint))),
    );
  const taints = new Map(
    [...spec.template.taints, ...lasting(workers)].map((taint) => [describeTaint(taint), taint]),
  );
  for (const taint of lasting(arrivals)) {
    if (taints.has(describeTaint(taint))) continue;
    taints.set(describeTaint(taint), taint);
    corrections.push(`the nodes of the last order have the undeclared taint ${describeTaint(taint)}`);
  }
  return [...taints.values()].filter((taint) => !isStartupTaint(taint, policy));
}

/** Leaves out what names a single node, which a lone worker would otherwise seem to share. */
function sharedLabels(nodes: readonly Node[], { nodeIndex }: PoolSpec): Labels {
  const [first] = nodes;
  if (!first) return {};
  const ownKeys = [HOSTNAME_LABEL, nodeIndex && "label" in nodeIndex ? nodeIndex.label : ""];
  const shared = Object.entries(first.labels).filter(
    ([key, value]) =>
      !ownKeys.includes(key) &&
      value !== first.name &&
      nodes.every((node) => labelOf(node.labels, key) === value),
  );
  return Object.fromEntries(shared);
}

function smallestShared(maps: readonly Resources[]): Record<string, number> {
  const names = Object.keys(maps[0] ?? {}).filter((name) => maps.every((map) => name in map));
  return Object.fromEntries(names.map((name) => [name, Math.min(...maps.map((map) => map[name] ?? 0))]));
}
