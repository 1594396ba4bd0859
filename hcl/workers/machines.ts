// The machines that a count makes, in the order in which it adds them, to be matched with live nodes.
import { asBoolean, asText, GAP, isList } from "../evaluation/data.js";
import { TooComplexError } from "../evaluation/evaluation.js";
import { isListFor } from "../naming/counts.js";
import { DEFAULT_MAX_SIZE } from "./analysis.js";
import type { Assessment } from "./assess.js";
import { isKubeHetzner } from "./catalog.js";
import { addressesIn, nameOfUnit, zoneOfUnit } from "./machine-facts.js";
import type { Trial } from "./trial.js";
import type { Unit } from "./units.js";

const MAX_MACHINES = 300;

export interface Machine {
  /** Matches the name that Terraform gives it. */
  readonly namePattern: RegExp | undefined;
  /** All that its arguments hold, in their order. */
  readonly addresses: readonly string[];
  readonly zone?: string;
}

export function machinesOf({ trial, step, added, maxSize }: Assessment): (Machine | undefined)[] {
  const length = Math.max(maxSize ?? DEFAULT_MAX_SIZE, trial.literal.value);
  if (step.machinesAdded !== 1 || length > MAX_MACHINES) return [];
  if (isKubeHetzner(added.instance.block.type)) return Array<Machine>(length).fill(inKubeHetznerPool(added));
  if (added.group) return listedBeside(added.group);
  trial.survey.workspace.startAllowance();
  try {
    return Array.from({ length }, (_, from) => {
      const [unit] = trial.stepFrom(from, [added.instance.block])?.grown ?? [];
      return unit && describe(trial, unit);
    });
  } catch (error) {
    if (error instanceof TooComplexError) return [];
    throw error;
  }
}

export function machineOf(unit: Unit): Machine {
  return {
    namePattern: patternFor(nameOfUnit(unit)),
    addresses: addressesIn(unit.run.argumentsOf(unit.instance)),
  };
}

function describe(trial: Trial, unit: Unit): Machine {
  const addresses = trial
    .instancesAround(unit)
    .flatMap((instance) => addressesIn(unit.run.argumentsOf(instance)));
  const zone = zoneOfUnit(unit)?.name;
  return {
    namePattern: patternFor(nameOfUnit(unit)),
    addresses,
    zone: typeof zone === "string" ? zone : undefined,
  };
}

/** A remote module that takes `worker_ips` beside `worker_count` gives them out in order. */
function listedBeside({ path, settings }: NonNullable<Unit["group"]>): Machine[] {
  const lists = [...settings].flatMap(([name, list]) =>
    isList(list) && isListFor(name, path.at(-1) ?? "") ? [list] : [],
  );
  const addresses = lists.find((list) => list.every((item) => addressesIn(asText(item) ?? "").length === 1));
  return (addresses ?? []).map((item) => ({ namePattern: undefined, addresses: addressesIn(item) }));
}

/** The module names a machine after the cluster and its pool, and adds three random letters. */
function inKubeHetznerPool({ run, instance, group }: Unit): Machine {
  const inputs = run.argumentsOf(instance);
  const cluster = asText(inputs.get("cluster_name") ?? "k3s") ?? GAP;
  const prefix = asBoolean(inputs.get("use_cluster_name_in_node_name")) === false ? "" : `${cluster}-`;
  const name = `${prefix}${asText(group?.settings.get("name")) ?? GAP}`;
  return { namePattern: patternFor(name, "-[a-z\\d]{3}"), addresses: [] };
}

/** A node's name is the machine's in lower case, perhaps with a domain. */
function patternFor(name: string | undefined, suffix = ""): RegExp | undefined {
  if (name === undefined || name.replaceAll(GAP, "") === "") return undefined;
  const escaped = name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\uffff+/g, ".*");
  return new RegExp(`^${escaped}${suffix}(\\..*)?$`, "i");
}
