// A pool of three places, small enough for every order of its events to be tried. Each pod takes a whole worker.
export const PLACES = 3;
export const QUEUE_LENGTH = 2;

/** The places that a commit asks for, by index: "110" is a count of 2, and "101" needs switches. */
export type Wanted = string;

export const has = (wanted: Wanted, index: number) => wanted[index] === "1";
export const countOf = (wanted: Wanted) => wanted.replaceAll("0", "").length;
export const atCount = (count: number): Wanted => "1".repeat(count).padEnd(PLACES, "0");

export interface Machine {
  readonly hasJoined?: boolean;
  readonly hasPod?: boolean;
  readonly isCordoned?: boolean;
  readonly mark?: "draining" | "writing";
  /** Since it was marked, the branch has lacked its place. */
  readonly wasLeftOut?: boolean;
  /** It joined after the last commit. */
  readonly isNew?: boolean;
}

export interface Apply {
  readonly wanted: Wanted;
  readonly isOfHead?: boolean;
}

export interface World {
  readonly isSwitched?: boolean;
  readonly wanted: Wanted;
  readonly from: Wanted;
  /** Of the last commit, if that is ours. */
  readonly baseline?: { readonly nodes: number; readonly expected: number };
  /** How the last commit's apply ended. */
  readonly outcome?: "succeeded" | "failed";
  /** They run in any order. */
  readonly queue: readonly Apply[];
  readonly lastApply: Apply & { readonly isAfterCommit?: boolean };
  /** By index. The first always has a pod. */
  readonly machines: readonly (Machine | undefined)[];
  readonly pending: number;
  /** No time limit has run out since the last commit or apply. */
  readonly isRecent?: boolean;
  /** Each of these happens once. */
  readonly hasPersonActed?: boolean;
  readonly hasLostNode?: boolean;
}

export type Event = readonly [name: string, next: World, brokenPromise?: string];

const BUSY = { hasJoined: true, hasPod: true };

export const START: World = {
  wanted: "110",
  from: "100",
  outcome: "succeeded",
  queue: [],
  lastApply: { wanted: "110", isOfHead: true, isAfterCommit: true },
  machines: [BUSY, BUSY, undefined],
  pending: 0,
};

export const demandOf = ({ machines, pending }: World) =>
  pending + machines.filter((each) => each?.hasPod).length;

export function withMachine(world: World, index: number, machine: Machine | undefined): World {
  return { ...world, machines: world.machines.with(index, machine) };
}

export function commit(world: World, wanted: Wanted, baseline?: World["baseline"]): World {
  return {
    ...world,
    ...{ wanted, from: world.wanted, baseline, outcome: undefined, isRecent: true },
    queue: [...world.queue.map((apply) => ({ wanted: apply.wanted })), { wanted, isOfHead: true }],
    lastApply: { wanted: world.lastApply.wanted },
    machines: world.machines.map(
      (machine, index) =>
        machine && {
          ...machine,
          isNew: false,
          wasLeftOut: machine.mark && (machine.wasLeftOut || !has(wanted, index)),
        },
    ),
  };
}

/** What can happen at any moment. */
export function* quickEvents(world: World): Generator<Event> {
  const { machines, pending, queue } = world;
  if (demandOf(world) < PLACES) yield ["a pod is created", { ...world, pending: pending + 1 }];
  if (pending > 0) yield ["a pending pod is deleted", { ...world, pending: pending - 1 }];
  for (const [index, machine] of machines.entries()) {
    if (!machine || index === 0) continue;
    const changed = (change: Machine) => withMachine(world, index, { ...machine, ...change });
    if (!machine.hasJoined) {
      yield [`w-${index} joins`, changed({ hasJoined: true, isNew: true })];
      continue;
    }
    if (machine.hasPod) yield [`the pod on w-${index} ends`, changed({ hasPod: false })];
    else if (pending > 0 && !machine.isCordoned)
      yield [`a pod lands on w-${index}`, { ...changed({ hasPod: true }), pending: pending - 1 }];
    if (!world.hasLostNode) {
      const lost = withMachine(world, index, undefined);
      yield [
        `w-${index} is lost`,
        { ...lost, pending: pending + Number(machine.hasPod ?? 0), hasLostNode: true },
      ];
    }
    if (machine.isCordoned && !world.hasPersonActed)
      yield [`a person uncordons w-${index}`, { ...changed({ isCordoned: false }), hasPersonActed: true }];
  }
  if (world.hasPersonActed || queue.length === QUEUE_LENGTH) return;
  const acted = { ...world, hasPersonActed: true };
  for (const wanted of ["100", "110", "111", ...(world.isSwitched ? ["101"] : [])]) {
    if (wanted === world.wanted) continue;
    yield [`a person commits ${wanted}`, commit(acted, wanted)];
    if (wanted === world.from)
      yield [`a person runs the apply of ${wanted} again`, { ...acted, queue: [...queue, { wanted }] }];
  }
  if (queue.length === 0 && countOf(world.wanted) < PLACES)
    yield [
      "a person applies 111 from a laptop",
      { ...acted, machines: machines.map((machine) => machine ?? {}) },
    ];
}

/** What takes longer than the operator does to react. */
export function* slowEvents(world: World): Generator<Event> {
  const { machines, queue } = world;
  if (machines.some((machine) => machine && !machine.hasJoined)) return;
  if (world.isRecent) yield ["hours pass", { ...world, isRecent: false }];
  for (const [position, apply] of queue.entries()) {
    const ended = (outcome: World["outcome"]) => ({
      ...world,
      queue: queue.toSpliced(position, 1),
      outcome: apply.isOfHead ? outcome : world.outcome,
    });
    yield [`the apply of ${apply.wanted} is cancelled`, ended("failed")];
    const victim = machines.findIndex((machine, index) => !has(apply.wanted, index) && machine?.hasPod);
    yield [
      `the apply of ${apply.wanted} passes`,
      {
        ...ended("succeeded"),
        machines: machines.map((machine, index) => (has(apply.wanted, index) ? (machine ?? {}) : undefined)),
        lastApply: { ...apply, isAfterCommit: true },
        isRecent: true,
      },
      victim < 0 ? undefined : `the pod on w-${victim} is killed`,
    ];
  }
}
