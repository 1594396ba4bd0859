import type { Node, Resources } from "../../model/cluster.js";
import { nodesIn } from "../../model/nodes.js";
import { formatAmount, formatResource, isDevice } from "../../model/quantity.js";
import type { KnownWorker } from "../../model/worker.js";
import type { Evidence } from "./evidence.js";

export const DEFAULT_SIZE: Resources = { cpu: 2000, memory: 8 * 1024 ** 3, pods: 110 };
const MACHINE_RESOURCES = Object.keys(DEFAULT_SIZE);
// Amounts within this share of each other belong to the same machine, less the system's reserve.
const RESERVE_SHARE = 0.2;

type Size = Pick<KnownWorker, "allocatable" | "capacity">;

export interface SizeModel extends Size {
  /** What the nodes of the last order had less of than expected. */
  readonly shortfalls: Resources;
  readonly corrections: readonly string[];
  readonly doubts: readonly string[];
}

/** The machine in the middle, so that one odd node does not size every order, and the resources that all have. */
export function typicalSize(nodes: readonly Node[]): Size {
  const alike = machinesLikeMedian(nodes);
  const amountsOf = (part: keyof Size): Resources => ({
    ...smallestShared(nodes.map((node) => node[part])),
    ...machineResources(smallestShared(alike.map((node) => node[part]))),
  });
  return { allocatable: amountsOf("allocatable"), capacity: amountsOf("capacity") };
}

export function smallestShared(all: readonly Resources[]): Resources {
  // Equal amounts are one object, so a pool of thousands has a handful.
  const maps = [...new Set(all)];
  const names = Object.keys(maps[0] ?? {}).filter((name) => maps.every((map) => name in map));
  return Object.fromEntries(names.map((name) => [name, Math.min(...maps.map((map) => map[name] ?? 0))]));
}

export function modelSize(evidence: Evidence, worker: KnownWorker | undefined): SizeModel {
  const { spec, workers, arrivals, starting, lastArrivals } = evidence;
  const declared = spec.template.resources;
  const learned = learnedSize(evidence, worker);
  const allocatable: Record<string, number> = { ...DEFAULT_SIZE, ...learned.allocatable, ...declared };
  const shortfalls = arrivals.length > 0 ? shortfallsOf(evidence) : (lastArrivals?.resources ?? {});
  const corrections: string[] = [];
  const doubts = doubtsAboutUndeclared(evidence, learned);

  for (const [name, amount] of Object.entries(shortfalls))
    allocatable[name] = Math.min(allocatable[name] ?? 0, amount);
  const peers = workers.length > 0 ? workers : worker ? [worker] : [];
  for (const [name, amount] of Object.entries(declared)) {
    const declares = `the template declares ${formatResource(name, amount)}`;
    const seen = amountsIn(peers, name);
    const reserved = seen.filter((each) => each <= amount && isAlike(each, amount));
    const shortfall = shortfalls[name];
    if (shortfall !== undefined)
      corrections.push(`${declares}, but the nodes of the last order offer ${formatAmount(name, shortfall)}`);
    else if (arrivals.length === 0 && !isDevice(name) && reserved.length > 0 && !reserved.includes(amount)) {
      allocatable[name] = Math.max(...reserved);
      const source = workers.length > 0 ? "live workers offer" : "the last worker offered";
      corrections.push(`${declares}, but ${source} ${formatAmount(name, allocatable[name])}`);
    } else if (workers.length > 0 && MACHINE_RESOURCES.includes(name))
      doubts.push(...doubtsAboutDeclared(name, amount, seen));
  }
  // A node lists its size as it registers, and a pod that it is too small for must not order another meanwhile.
  for (const name of MACHINE_RESOURCES) {
    const listed = Math.max(0, ...amountsIn(starting, name));
    if (listed > 0) allocatable[name] = Math.min(allocatable[name] ?? 0, listed);
  }
  const capacity = { ...DEFAULT_SIZE, ...learned.capacity, ...declared };
  return { allocatable, capacity, shortfalls, corrections, doubts };
}

/** The latest machines say most about the next one. */
function learnedSize({ members, workers, arrivals }: Evidence, worker: KnownWorker | undefined): Size {
  const unstarted = [...nodesIn(members, "booting"), ...(worker ? [] : nodesIn(members, "failed-to-start"))];
  const latest = typicalSize(
    workers.length > 0 ? arrivals : unstarted.filter(({ allocatable }) => allocatable.cpu),
  );
  return {
    allocatable: { ...worker?.allocatable, ...machineResources(latest.allocatable) },
    capacity: { ...worker?.capacity, ...machineResources(latest.capacity) },
  };
}

function shortfallsOf({ spec, workers, arrivals }: Evidence): Resources {
  const declared = spec.template.resources;
  const arrived = new Set(arrivals);
  const expected = { ...typicalSize(workers.filter((node) => !arrived.has(node))).allocatable, ...declared };
  return Object.fromEntries(
    Object.entries(expected).flatMap(([name, amount]) => {
      const offered = Math.max(...amountsIn(arrivals, name));
      return offered < amount && (name in declared || !isAlike(offered, amount)) ? [[name, offered]] : [];
    }),
  );
}

function doubtsAboutDeclared(name: string, declared: number, seen: readonly number[]): string[] {
  if (seen.some((amount) => isAlike(amount, declared))) return [];
  const [nearest = 0] = seen.toSorted((a, b) => Math.abs(a - declared) - Math.abs(b - declared));
  return [
    `the template declares ${formatResource(name, declared)}, but the worker nearest to it has ${formatResource(name, nearest)}. ` +
      `Correct the template's ${name} or leave it out, or orders will be too ${nearest > declared ? "large" : "small"}.`,
  ];
}

function doubtsAboutUndeclared({ spec, workers, arrivals }: Evidence, { allocatable }: Size): string[] {
  const undeclared = ["cpu", "memory"].filter((name) => !(name in spec.template.resources));
  const assume = (why: string, names: readonly string[], size: Resources): string[] => {
    if (names.length === 0) return [];
    const amounts = names.map((name) => formatResource(name, size[name] ?? 0)).join(" and ");
    return [
      `${why}, so a new node is assumed to have ${amounts}. Declare the template's ${names.join(" and ")}.`,
    ];
  };
  const unknown = undeclared.filter((name) => !(name in allocatable));
  if (unknown.length > 0) return assume("no worker of this pool has been seen", unknown, DEFAULT_SIZE);
  const varying = undeclared.filter((name) =>
    amountsIn(workers, name).some((amount) => !isAlike(amount, allocatable[name] ?? 0)),
  );
  return arrivals.length > 0 ? [] : assume("the workers differ in size", varying, allocatable);
}

function machinesLikeMedian(nodes: readonly Node[]): readonly Node[] {
  if (nodes.every(({ allocatable }) => allocatable === nodes[0]?.allocatable)) return nodes;
  const amount = (node: Node, name: string): number => node.allocatable[name] ?? 0;
  const sorted = nodes.toSorted(
    (a, b) =>
      amount(a, "cpu") - amount(b, "cpu") ||
      amount(a, "memory") - amount(b, "memory") ||
      amount(a, "pods") - amount(b, "pods"),
  );
  const [lower, upper] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  if (!lower || !upper) return [];
  const median = upper.createdAt > lower.createdAt ? upper : lower;
  return nodes.filter((node) =>
    MACHINE_RESOURCES.every((name) => isAlike(amount(node, name), amount(median, name))),
  );
}

function isAlike(amount: number, reference: number): boolean {
  return Math.abs(amount - reference) <= reference * RESERVE_SHARE;
}

function amountsIn(nodes: readonly Size[], name: string): number[] {
  return nodes.map(({ allocatable }) => allocatable[name] ?? 0);
}

function machineResources(amounts: Resources): Resources {
  return Object.fromEntries(Object.entries(amounts).filter(([name]) => MACHINE_RESOURCES.includes(name)));
}
