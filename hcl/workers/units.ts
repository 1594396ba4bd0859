// A unit is what a block adds to a cluster: one machine, or one group of machines with a size.
import {
  asNumber,
  isFields,
  isList,
  leavesOf,
  pairsOf,
  Traced,
  Unknown,
  type Data,
  type Fields,
} from "../evaluation/data.js";
import { isBound, isMachineCount, isWorkerList } from "../naming/counts.js";
import { wordsOf } from "../naming/roles.js";
import type { BlockInstance, DeployedBlock, Run } from "./blocks.js";
import { makesOneMachine, POOL_TYPES } from "./catalog.js";

export interface Unit {
  readonly run: Run;
  readonly instance: BlockInstance;
  readonly address: string;
  /** Undefined for a pool that sets none. */
  readonly size: number | Unknown | undefined;
  /** Only for a group. */
  readonly group?: {
    /** From the block's arguments to the size. */
    readonly path: readonly string[];
    /** The arguments beside the size. */
    readonly settings: Fields;
    /** Set where the size is the length of an input with one item for each machine. */
    readonly items?: Data;
  };
}

export function unitsOf(run: Run, block: DeployedBlock): Unit[] | Unknown {
  const instances = run.instancesOf(block);
  if (instances instanceof Unknown) return instances;
  const machines = (): Unit[] =>
    instances.map((instance) => ({ run, instance, address: instance.address, size: 1 }));
  if (block.kind === "machine" || block.kind === "stand-in") return machines();
  if (block.kind === "pool") return instances.flatMap((instance) => poolsIn(run, instance));

  const groupsIn = (instance: BlockInstance): Unit[] => sizedInputsOf(run, instance);
  if (instances.slice(0, 1).flatMap(groupsIn).length > 0) return instances.flatMap(groupsIn);
  return isMachineModule(block)
    ? machines()
    : instances.flatMap((instance) => listedWorkersOf(run, instance));
}

/** By address. Undefined where a block cannot be worked out. */
export function unitsIn(run: Run, blocks: readonly DeployedBlock[]): Map<string, Unit> | undefined {
  const units = blocks.map((block) => unitsOf(run, block));
  if (units.some((found) => found instanceof Unknown)) return undefined;
  return new Map((units as Unit[][]).flat().map((unit) => [unit.address, unit]));
}

export function isMachineModule({ kind, type, labels, path }: DeployedBlock): boolean {
  if (kind !== "remote-module") return false;
  return makesOneMachine(type, labels.at(-1) ?? "", [...(path.at(-1)?.settings().keys() ?? [])]);
}

export function sizeOf(unit: Unit | undefined): number {
  return typeof unit?.size === "number" ? unit.size : 0;
}

function poolsIn(run: Run, instance: BlockInstance): Unit[] {
  const steps = POOL_TYPES.get(instance.block.type)?.size.split(".") ?? [];
  function search(
    data: Data | undefined,
    path: readonly string[],
    [step = "", ...rest]: readonly string[],
  ): Unit[] {
    if (isList(data))
      return data.flatMap((item, index) => search(item, [...path, String(index)], [step, ...rest]));
    if (data instanceof Unknown) return [groupUnit(run, instance, [...path, step], new Map([[step, data]]))];
    if (!isFields(data)) return [];
    return rest.length > 0
      ? search(data.get(step), [...path, step], rest)
      : [groupUnit(run, instance, [...path, step], data)];
  }
  return search(run.argumentsOf(instance), [], steps);
}

/** A remote module cannot be read, so the names of its inputs have to tell. */
function sizedInputsOf(run: Run, instance: BlockInstance): Unit[] {
  const inputs = run.argumentsOf(instance);
  const paths = leavesOf(inputs)
    .filter(([path, value]) => isMachineCount(path) && mayBeCount(path, value))
    .map(([path]) => path);
  // Beside a count, `size` is that of one machine.
  const parentOf = (path: readonly string[]): string => path.slice(0, -1).join(".");
  const isOutranked = (path: readonly string[]): boolean =>
    path.at(-1) === "size" && paths.some((other) => other !== path && parentOf(other) === parentOf(path));
  return paths
    .filter((path) => !isOutranked(path))
    .flatMap((path) => {
      const settings = path
        .slice(0, -1)
        .reduce<Data | undefined>(
          (holder, step) =>
            isList(holder) ? holder[Number(step)] : isFields(holder) ? holder.get(step) : undefined,
          inputs,
        );
      return isFields(settings) ? groupUnit(run, instance, path, settings) : [];
    });
}

/** An input such as `workers = [{ name = "a" }, { name = "b" }]`. */
function listedWorkersOf(run: Run, instance: BlockInstance): Unit[] {
  const settings = run.argumentsOf(instance);
  return [...settings].flatMap(([name, items]) => {
    const entries = isWorkerList(name) ? pairsOf(items) : undefined;
    if (!entries?.every(([, item]) => isFields(item) && !leavesOf(item).some(([path]) => path.some(isBound))))
      return [];
    const group = { path: [name], settings, items };
    return { run, instance, address: `${instance.address}.${name}`, size: entries.length, group };
  });
}

/** An unknown `workers` may as well be a list of machines, but an unknown `worker_count` is a count. */
function mayBeCount(path: readonly string[], value: Data): boolean {
  if (value instanceof Unknown) return wordsOf(path.at(-1) ?? "").length > 1 || path.at(-1) === "count";
  return value instanceof Traced || typeof value === "number";
}

function groupUnit(run: Run, instance: BlockInstance, path: readonly string[], settings: Fields): Unit {
  const data = settings.get(path.at(-1) ?? "");
  const size = data instanceof Unknown ? data : asNumber(data);
  return { run, instance, address: `${instance.address}.${path.join(".")}`, size, group: { path, settings } };
}
