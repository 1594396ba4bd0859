// How many of the machines that a count makes are workers, and in which zones one step adds them.
import { Unknown } from "../evaluation/data.js";
import { mentionsControlPlane, wordsOf } from "../naming/roles.js";
import { inNaturalOrder, type BlockInstance, type Run } from "./blocks.js";
import { zonesOfGroup, type Zones } from "./groups.js";
import { zoneOfUnit, type Zone } from "./machine-facts.js";
import { sampleOf, type Survey } from "./survey.js";
import { totalOf, type Step, type Trial } from "./trial.js";
import { isControlPlane, roleOf, roleOfLabels } from "./unit-roles.js";
import { sizeOf, type Unit } from "./units.js";

export interface Membership {
  /** The workers that are there because of the count. */
  readonly workers: number;
  /** The control-plane machines that are. */
  readonly servers: number;
  /** Workers in the same blocks that would stay at a count of 0. */
  readonly others: number;
}

export function membershipOf(trial: Trial, step: Step, hints: readonly string[]): Membership {
  const { value } = trial.literal;
  const blocks = [...new Set(step.grown.map(({ instance }) => instance.block))];
  const now = trial.unitsAt(value, blocks) ?? new Map<string, Unit>();
  // With `max(var.workers, 1)` one machine stays at 0, and still belongs to the count.
  const atZero = totalOf(now) === value * step.machinesAdded ? undefined : trial.unitsAt(0, blocks);
  const [added] = step.grown;
  if (!added || added.group) {
    const sizeIn = (units: ReadonlyMap<string, Unit> | undefined): number =>
      step.grown.reduce((sum, { address }) => sum + sizeOf(units?.get(address)), 0);
    const isWhole = sizeIn(now) === value * step.machinesAdded;
    return {
      workers: sizeIn(now) - (isWhole ? 0 : sizeIn(atZero)),
      servers: 0,
      others: isWhole ? 0 : sizeIn(atZero),
    };
  }
  const isServer = (unit: Unit): boolean =>
    isControlPlane(roleOf(unit, hints)) || branchesToControlPlane(trial, unit, added);
  const machines = [...now.values()].sort((a, b) => inNaturalOrder(a.address, b.address));
  const own = machines.filter(({ address }) => !atZero?.has(address));
  const servers = sampleOf(own).filter(isServer).length;
  const others = machines.filter(
    (unit) => atZero?.has(unit.address) && siblingsKey(unit) === siblingsKey(added) && !isServer(unit),
  ).length;
  return { workers: own.length - servers, servers, others };
}

function siblingsKey({ address }: Unit): string {
  return address.replace(/\[\d+\]$/, "");
}

/** Whether a conditional such as `count.index < 3 ? "server.yaml" : "agent.yaml"` sets it apart from a new machine. */
function branchesToControlPlane(trial: Trial, unit: Unit, added: Unit): boolean {
  if (roleOfLabels(unit.instance.block) === "worker") return false;
  const ofAdded = branchesOf(trial, added);
  return [...branchesOf(trial, unit)].some(
    ([text, taken]) =>
      ofAdded.get(text) === !taken &&
      (mentionsControlPlane(text) || wordsOf(text).some((word) => word === "server" || word === "init")),
  );
}

function branchesOf(trial: Trial, unit: Unit): Map<string, boolean> {
  return new Map(trial.instancesAround(unit).flatMap((instance) => branchesIn(unit.run, instance)));
}

function branchesIn(run: Run, instance: BlockInstance): [string, boolean][] {
  run.argumentsOf(instance);
  return [...instance.body().reach().keys()].flatMap(({ branches }) => [...branches]);
}

/** Undefined for a plain count, and "unrelated" where one step adds several machines that zones do not explain. */
export function zonesOfStep(trial: Trial, step: Step): Zones | "unrelated" | undefined {
  const [first] = step.grown;
  if (step.machinesAdded === 1) return first?.group && zonesOfGroup(first, trial.survey.blocks);
  const zones = step.grown.map((unit) => zoneOfUnit(unit) ?? zoneAround(unit, trial.survey));
  if (step.grown.length !== step.machinesAdded || zones.includes(undefined)) return "unrelated";
  const names = zones.flatMap((zone) => (typeof zone?.name === "string" ? zone.name : []));
  if (new Set(names).size < names.length) return "unrelated";
  const areLabels =
    names.length === zones.length &&
    zones.every((zone) => zone?.isZone) &&
    names.every((name) => /^[a-z][\w.-]*$/i.test(name));
  return { names: areLabels ? names : [], isCertain: true };
}

/** A machine with no zone of its own is in that of its subnet, or in one that its name or its module's inputs tell. */
function zoneAround({ run, instance }: Unit, { blocks }: Survey): Zone | undefined {
  const { path, labels } = instance.block;
  const references = new Set(
    path.flatMap(({ text }) => text?.match(/(data\.)?\w+\.[\w-]+(\[[^\]]*\])?/g) ?? []),
  );
  const subnets = blocks
    .filter(({ type }) => /subnet|vswitch/.test(type))
    .map((block) => run.instancesOf(block))
    .flatMap((found) => (found instanceof Unknown ? [] : found))
    .filter(({ address }) => references.has(address.replace(/^(module\.[^.]+\.)+/, "")));
  const zone = [...subnets, ...instance.path.slice(0, -1)]
    .map((holder) => zoneOfUnit({ run, instance: holder }))
    .find((found) => found !== undefined);
  const isNamed = wordsOf(labels.join(" ")).some((word) => word === "zone" || word === "az");
  return zone ?? (isNamed ? { name: new Unknown(), isZone: true } : undefined);
}
