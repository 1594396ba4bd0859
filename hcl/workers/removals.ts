// What happens when one entry of a map or list of machines is gone.
import { isRepeated } from "../configuration/module.js";
import { asText, leavesOf, Unknown } from "../evaluation/data.js";
import type { Place } from "../syntax/source.js";
import type { DeployedBlock, Run } from "./blocks.js";
import { joiningOf } from "./joining.js";
import { blocker, type Note } from "./notes.js";
import { harmToOthers } from "./side-effects.js";
import type { Producer, Survey } from "./survey.js";
import { stepBetween } from "./trial.js";
import { roleOfLabels } from "./unit-roles.js";
import type { Unit } from "./units.js";

export interface Removal {
  readonly before: Run;
  readonly after: Run;
  /** As they were before. */
  readonly machines: readonly Unit[];
  /** The one machine that goes, if it is just one. */
  readonly machine: Unit | undefined;
}

/** The blocks whose number of machines may depend on what is written at one of these ids. */
export function producersOf({ producers }: Survey, ids: readonly string[]): Producer[] {
  return producers.filter(
    ({ written, units }) => !(units instanceof Unknown) && ids.some((id) => written().has(id)),
  );
}

export function removalOf(producers: readonly Producer[], before: Run, after: Run): Removal {
  const blocks = producers.map(({ block }) => block);
  const { grown = [], machinesAdded } = stepBetween(after, before, blocks) ?? {};
  const first = grown.find(({ instance }) => roleOfLabels(instance.block) !== undefined) ?? grown[0];
  // Stand-ins with one key are a machine and what goes with it. A pool of size 1 is no machine.
  const isOne =
    machinesAdded === 1
      ? !first?.group || first.group.items !== undefined
      : new Set(grown.map(keyOf)).size === 1 &&
        new Set(grown.map(({ instance }) => instance.block)).size === machinesAdded &&
        grown.every(({ instance }) => instance.block.kind === "stand-in");
  return { before, after, machines: grown, machine: isOne ? first : undefined };
}

function keyOf({ instance }: Pick<Unit, "instance">): string | undefined {
  return instance.path.map(({ key }) => key).findLast((key) => typeof key === "string");
}

/** The blocks that keep an instance with the key of a machine that is gone. */
export function readersOfSpare({ after, machine }: Removal, { blocks }: Survey): DeployedBlock[] {
  const key = machine && keyOf(machine);
  return blocks.filter((block) => {
    const isBeside =
      block.path.at(-2) === machine?.instance.block.path.at(-2) && block.path.slice(-1).some(isRepeated);
    const instances = key !== undefined && isBeside ? after.instancesOf(block) : [];
    return !(instances instanceof Unknown) && instances.some(({ path }) => path.at(-1)?.key === key);
  });
}

/** What stands against switching these workers. Of two entries, one is not the last in any order. */
export function objectionsTo(removals: readonly Removal[], place: Place, survey: Survey): Note[] {
  const [first, second] = removals;
  const machine = first?.machine;
  if (!first || !machine) return [];
  const { block } = machine.instance;
  const followers = survey.blocks.filter(
    (other) => other.path.some(isRepeated) && countIn(first.before, other) !== countIn(first.after, other),
  );
  const isByPosition =
    !machine.group && (machine.address === second?.machine?.address || keyOf(machine) === undefined);
  const [moved] = isByPosition
    ? [`The place of a machine in ${block.address}`]
    : removals.slice(0, 2).flatMap((removal) => followers.flatMap((other) => movedValueIn(other, removal)));
  if (moved !== undefined) {
    const message = `${moved} comes from its entry's position, so switching one machine off would renumber others. Key each machine by its name and write such values into its entry. Or give the workers a count of their own, and keep a list with spare items as its cap.`;
    return [blocker(place, message)];
  }
  const change = { cause: "Switching a machine", ...first };
  const machines = survey.producers.flatMap((producer) =>
    producer.block.kind === "remote-module" && machine.group ? [] : producer.block,
  );
  return [
    ...harmToOthers(survey, change, machines, [block]).slice(0, 1),
    ...joiningOf(block, followers, survey),
  ];
}

function countIn(run: Run, block: DeployedBlock): number | undefined {
  const instances = run.instancesOf(block);
  return instances instanceof Unknown ? undefined : instances.length;
}

/** An instance that stays and takes over a value from another is renumbered. */
function movedValueIn(block: DeployedBlock, removal: Removal): string[] {
  const valuesIn = (run: Run): { address: string; path: string; value: string }[] => {
    const instances = run.instancesOf(block);
    return (instances instanceof Unknown ? [] : instances).flatMap((instance) =>
      leavesOf(run.argumentsOf(instance)).map(([keys, leaf]) => {
        const path = keys.join(".");
        return { address: instance.address, path, value: `${path}=${asText(leaf) ?? ""}` };
      }),
    );
  };
  const before = valuesIn(removal.before);
  const held = new Set(before.flatMap(({ address, value }) => [value, `${address} ${value}`]));
  return valuesIn(removal.after)
    .filter(({ address, value }) => held.has(value) && !held.has(`${address} ${value}`))
    .map(({ address, path }) => `The ${path} of ${address}`);
}
