// The maps and lists of a deployment that have one entry for each machine, with or without switches.
import { namesIn, type Address } from "../editor/address.js";
import { routeTo } from "../editor/address-at.js";
import { listEntries, type CollectionEntry } from "../editor/entries.js";
import type { Definition, WrittenCollection } from "../evaluation/evaluation.js";
import { SWITCH_FIELD } from "../patch/filter.js";
import { Run, type DeployedBlock } from "./blocks.js";
import { chainTo, rivalsOf } from "./chain.js";
import { sizeOfMachine } from "./machine-size.js";
import { warning, type Note } from "./notes.js";
import { objectionsTo, producersOf, removalOf, type Removal } from "./removals.js";
import { examineSwitches, runWith, switchedEntriesOf, type SwitchedEntry } from "./switches.js";
import type { Producer, Survey } from "./survey.js";
import { roleOf } from "./unit-roles.js";
import type { Unit } from "./units.js";

/** All are worked out again without each one, so the work grows with the square. */
const MAX_ENTRIES = 300;

export interface NamedMachines {
  readonly survey: Survey;
  readonly collection: WrittenCollection;
  readonly address: Address;
  /** From the block to the collection. */
  readonly chain: readonly Definition[];
  readonly blocks: readonly DeployedBlock[];
  readonly workers: readonly CollectionEntry[];
  /** Some of their machines. Empty where the switches do not work. */
  readonly machines: readonly Unit[];
  /** Empty where no entry has a switch yet. */
  readonly switches: readonly SwitchedEntry[];
  readonly field: string;
  readonly notes: readonly Note[];
}

interface Basics extends Pick<NamedMachines, "survey" | "collection" | "address" | "chain"> {
  /** They read the collection, perhaps only as a part of something larger. */
  readonly producers: readonly Producer[];
}

/** `counts` are the numbers that add machines, by their ids, each with the block that it adds to. */
export function findNamedMachines(
  survey: Survey,
  counts: ReadonlyMap<string, DeployedBlock>,
): NamedMachines[] {
  const candidates = [...survey.run.evaluation.collections.values()].flatMap((collection): Basics[] => {
    const producers = producersOf(survey, [collection.id]).filter(({ block }) => block.kind !== "pool");
    const [producer] = producers;
    const document = survey.workspace.files.parse(collection.source.path)?.document;
    const address = producer && routeTo(collection, document, (value) => value === collection.value)?.address;
    return producer && address
      ? [{ survey, collection, address, producers, chain: chainTo(collection, producer) }]
      : [];
  });
  const switched = candidates.flatMap((one) =>
    [SWITCH_FIELD, "enabled"].flatMap((field) => withSwitches(one, field)),
  );
  const digits = new Set(switched.flatMap(({ switches }) => switches.map(({ digit }) => digit.id)));
  const counted = new Set([...counts].flatMap(([id, block]) => (digits.has(id) ? [] : block)));
  return [
    ...switched.filter(
      ({ machines, blocks }) => machines.length > 0 || !blocks.some((block) => counted.has(block)),
    ),
    ...candidates
      .filter((one) => !switched.some(({ collection }) => collection === one.collection))
      .flatMap((one) =>
        withoutSwitches(
          one,
          one.producers.filter(({ block }) => !counted.has(block)),
        ),
      ),
  ];
}

function blocksOf(removals: readonly Removal[]): DeployedBlock[] {
  return [...new Set(removals.flatMap(({ machines }) => machines.map(({ instance }) => instance.block)))];
}

function withSwitches(basics: Basics, field: string): NamedMachines[] {
  const { survey, collection, address } = basics;
  const switches = switchedEntriesOf(collection.source, collection.value, [field]);
  const { producers, removals, notes } = examineSwitches(survey, switches, field) ?? {};
  if (!producers || !removals || !notes) return [];
  // A number that adds a second machine at 2 is a count, whatever it is called.
  const atTwo = removalOf(producers, runWith(survey, switches, switches[0], 2), runWith(survey, switches));
  const machines = removals.flatMap(({ machine }) => machine ?? []);
  const areOthers =
    machines.length > 0 && machines.every((unit) => roleOf(unit, hintsOf(address)) === "other");
  if (atTwo.machines.length > 0 || areOthers || (field !== SWITCH_FIELD && machines.length === 0)) return [];
  const sizes = new Set(machines.map((machine) => JSON.stringify(sizeOfMachine(machine))));
  const message =
    "These machines differ in size, and a pool's new nodes are taken to be alike. Split it with `where`, one pool for each size.";
  const mixed = sizes.size > 1 ? [warning(collection, message)] : [];
  const blocks = machines.length > 0 ? blocksOf(removals) : producers.map(({ block }) => block);
  return [{ ...basics, blocks, workers: switches, machines, switches, field, notes: [...notes, ...mixed] }];
}

function withoutSwitches(basics: Basics, producers: readonly Producer[]): NamedMachines[] {
  const { survey, collection, address, chain } = basics;
  const entries = listEntries(collection.value) ?? [];
  if (producers.length === 0 || entries.length > MAX_ENTRIES) return [];
  const removals = entries.map((_, position) => {
    const without = new Run(survey.deployment, survey.workspace, {
      omitted: { id: collection.id, position },
    });
    return removalOf(producers, survey.run, without);
  });
  if (removals.some(({ machine, machines }) => !machine && machines.length > 0)) return [];
  const roles = removals.map(({ machine }) => machine && roleOf(machine, hintsOf(address)));
  // Where the control plane is nowhere else, it may be among machines that are only called nodes.
  const wanted = roles.includes("worker") || !survey.hasControlPlane() ? "worker" : "node";
  const ofWorkers: Removal[] = removals.filter((_, at) => roles[at] === wanted);
  const [producer] = producers;
  if (ofWorkers.length === 0 || !producer) return [];
  return [
    {
      ...basics,
      blocks: blocksOf(removals),
      workers: entries.filter((_, at) => roles[at] === wanted),
      machines: ofWorkers.flatMap(({ machine }) => machine ?? []),
      switches: [],
      field: SWITCH_FIELD,
      notes: [
        ...objectionsTo(ofWorkers, collection, survey),
        ...rivalsOf(chain, collection, producer, survey),
      ],
    },
  ];
}

function hintsOf(address: Address): string[] {
  return namesIn(address).reverse();
}
