// A count that `init` offers, with all that a pool's settings are made from.
import { nameOf } from "../deployments/deployment.js";
import { namesIn, type Address, type Target } from "../editor/address.js";
import { formatPath, keyStep } from "../editor/attribute-path.js";
import type { CollectionEntry } from "../editor/entries.js";
import { asKnownText } from "../evaluation/data.js";
import { roleOfIdentifier } from "../naming/roles.js";
import type { Value } from "../syntax/document.js";
import type { Assessment } from "./assess.js";
import { isKubeHetzner, KUBE_HETZNER_FIRST_HOST, makesManagedGroup } from "./catalog.js";
import { minimumOf, selectorOf } from "./groups.js";
import { sizeOfMachine, type MachineSize } from "./machine-size.js";
import { machineOf, machinesOf, type Machine } from "./machines.js";
import type { NamedMachines } from "./named-machines.js";
import { positionOf } from "./notes.js";

export interface WorkerCount {
  /** The root module or Terragrunt unit. Counts with the same one belong to one cluster. */
  readonly deployment: string;
  /** Where Terraform or Terragrunt is run. */
  readonly directory: string;
  /** What the files call the pool. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly target: Target;
  readonly count: number;
  /** The block that makes the workers. */
  readonly block: string;
  /** From that block to the number. */
  readonly chain: readonly { readonly file: string; readonly line: number; readonly label: string }[];
  readonly minSize: number | undefined;
  readonly maxSize: number | undefined;
  readonly countOffset: number;
  readonly countPerZone: boolean;
  /** With `countPerZone`, and empty where the cloud picks them. */
  readonly zones: readonly string[];
  /** Labels that the files show its nodes to have. */
  readonly nodeLabels: Readonly<Record<string, string>>;
  /** The cloud picks which machine goes, so the pool can only be scaled up. */
  readonly isManaged: boolean;
  /** What the files give a new machine. */
  readonly size: MachineSize | undefined;
  /** Set where the machines' addresses are known to count up from this host number, in a subnet that is not. */
  readonly firstHost: number | undefined;
  /** For switches, the entries that are on. Each has its `key`, if any, and its literal fields. */
  readonly entries?: readonly ReadonlyMap<string, string>[];
  /** At position i, the machine that a count of i + 1 adds. Empty where a step is not one machine. */
  readonly machines: () => readonly (Machine | undefined)[];
}

export function toWorkerCount(assessment: Assessment, address: Address): WorkerCount {
  const { trial, added, chain, maxSize, countOffset, zones } = assessment;
  const { block } = added.instance;
  const minSize = minimumOf(added);
  return {
    deployment: nameOf(trial.survey.deployment),
    directory: trial.survey.deployment.directory,
    name: poolNameOf(assessment, address),
    ...positionOf(trial.literal),
    target: { blockType: address.type, blockLabels: address.labels, attribute: formatPath(address.steps) },
    count: trial.literal.value,
    block: block.address,
    chain: chain.map((definition) => ({ ...positionOf(definition), label: definition.label })),
    // A minimum that follows the count is none.
    minSize: minSize !== undefined && minSize <= trial.literal.value ? minSize : undefined,
    maxSize,
    countOffset,
    countPerZone: zones !== undefined,
    zones: zones?.names ?? [],
    nodeLabels: selectorOf(added),
    isManaged: block.kind === "pool" || makesManagedGroup(block.kind === "remote-module" ? block.type : ""),
    size: sizeOfMachine(added),
    firstHost: isKubeHetzner(block.type) ? KUBE_HETZNER_FIRST_HOST : undefined,
    machines: () => machinesOf(assessment),
  };
}

/** Undefined where there are no switches that work. */
export function toSwitchedCount(named: NamedMachines): WorkerCount | undefined {
  const { survey, collection, address, chain, machines, switches, field } = named;
  const [added] = machines;
  if (!added || switches.length === 0) return undefined;
  const on = switches.filter(({ digit }) => digit.value === 1);
  const attribute = formatPath([...address.steps, { kind: "each" }, keyStep(field)]);
  return {
    deployment: nameOf(survey.deployment),
    directory: survey.deployment.directory,
    name:
      namesIn(address)
        .findLast((name) => roleOfIdentifier(name) === "worker")
        ?.replace(/^all_/, "") ?? "workers",
    ...positionOf(collection),
    target: { blockType: address.type, blockLabels: address.labels, attribute },
    count: on.length,
    block: added.instance.block.address,
    chain: chain.map((definition) => ({ ...positionOf(definition), label: definition.label })),
    minSize: undefined,
    maxSize: undefined,
    countOffset: 0,
    countPerZone: false,
    zones: [],
    nodeLabels: {},
    isManaged: false,
    size: sizeOfMachine(added),
    firstHost: undefined,
    entries: on.map(literalFieldsOf),
    machines: () => (machines.length === switches.length && !added.group ? machines.map(machineOf) : []),
  };
}

function literalFieldsOf({ key, isListItem, value }: CollectionEntry): Map<string, string> {
  const within = (holder: Value, prefix: string): [string, string][] =>
    (holder.kind === "mapping" ? holder.entries() : []).flatMap(
      ({ key: name = "", value: inner }): [string, string][] =>
        inner.kind === "literal" ? [[prefix + name, inner.content]] : within(inner, `${prefix}${name}.`),
    );
  const own: [string, string][] = key === undefined || isListItem ? [] : [["key", key]];
  return new Map([...own, ...within(value, "").filter(([name]) => name !== "key")]);
}

function poolNameOf({ added }: Assessment, address: Address): string {
  const { group, instance } = added;
  const isOwnBlock = instance.block.kind === "pool" || (group?.path.length ?? 0) > 1;
  const declared = isOwnBlock ? asKnownText(group?.settings.get("name")) : undefined;
  const isTelling = (name: string): boolean =>
    !/^(this|main|default|inputs|count|size|quantity|\w*_(count|size|quantity)|scaling_config)$/.test(name);
  const path = address.steps.length > 1 ? namesIn(address).slice(1) : [];
  const prefix = /^(\w+?)_(count|nodes)$/.exec(namesIn(address).at(-1) ?? "")?.[1];
  const labels = group && instance.block.kind === "remote-module" ? [] : instance.block.labels;
  return declared ?? path.findLast(isTelling) ?? prefix ?? labels.findLast(isTelling) ?? "workers";
}
