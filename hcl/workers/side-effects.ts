// What a step of the count does to the machines that are there already.
import { isRepeated } from "../configuration/module.js";
import { asText, GAP, Unknown } from "../evaluation/data.js";
import { opaqueText } from "../evaluation/functions.js";
import { isMachineProperty } from "../naming/roles.js";
import type { DeployedBlock, Run } from "./blocks.js";
import { leavesIn, nameOfUnit } from "./machine-facts.js";
import { blocker, warning, type Note } from "./notes.js";
import { sampleOf, type Survey } from "./survey.js";
import type { Step, Trial } from "./trial.js";
import { isControlPlane, roleOf } from "./unit-roles.js";
import { unitsIn, type Unit } from "./units.js";

const TRIGGER = /^triggers(_replace)?$/;

export function sideEffectsOf(trial: Trial, step: Step): Note[] {
  const [removed] = step.shrunk;
  if (removed) {
    return [
      blocker(
        removed.instance.block,
        `Raising this count would destroy ${removed.address}. Key each machine by a name that does not depend on the count.`,
      ),
    ];
  }
  return [...repeatedNames(trial, step), ...changedArguments(trial, step)].slice(0, 1);
}

function repeatedNames(trial: Trial, { from, grown }: Step): Note[] {
  return grown.flatMap((added) => {
    const { block } = added.instance;
    const name =
      added.group || block.kind !== "machine" ? undefined : added.run.argumentsOf(added.instance).get("name");
    const text = asText(name);
    // A switch such as `count = 1` on one named machine is no pool.
    const siblings = [...(trial.unitsAt(Math.max(2, from + 1), [block])?.values() ?? [])].slice(-2);
    const isShared =
      text !== undefined &&
      !text.includes(GAP) &&
      from <= 1 &&
      siblings.length === 2 &&
      siblings.every((unit) => nameOfUnit(unit) === text);
    return isShared
      ? blocker(
          block,
          `Every instance of ${block.address} would have the same name. Put count.index in its name.`,
        )
      : [];
  });
}

function changedArguments(trial: Trial, step: Step): Note[] {
  // An empty pool has no machine to change yet, but has one after its first step.
  const from = Math.max(1, step.from);
  const growing = step.grown.map(({ instance }) => instance.block);
  const readers = trial.survey
    .machineArguments()
    .filter(({ numbers }) => numbers.has(trial.literal.id))
    .map(({ block }) => block);
  const change = { cause: "Raising this count", before: trial.runAt(from), after: trial.runAt(from + 1) };
  return harmToOthers(
    trial.survey,
    change,
    step.from === 0 ? [...new Set([...readers, ...growing])] : readers,
    growing,
  );
}

export interface Change {
  /** The subject of a sentence. */
  readonly cause: string;
  readonly before: Run;
  readonly after: Run;
}

/** To the machines of `blocks` that stay, worst first. `workers` are the blocks that the change is meant for. */
export function harmToOthers(
  survey: Survey,
  change: Change,
  blocks: readonly DeployedBlock[],
  workers: readonly DeployedBlock[],
): Note[] {
  const notes = blocks.flatMap((block) => {
    const [before, after] = [unitsIn(change.before, [block]), unitsIn(change.after, [block])];
    // A single stand-in may as well be a script or an inventory, which is meant to change.
    const isMachine = (unit: Unit): boolean =>
      block.kind !== "stand-in" || block.path.some(isRepeated) || isControlPlane(roleOf(unit));
    return sampleOf([...(before?.values() ?? [])])
      .filter(isMachine)
      .flatMap((unit) =>
        differences(unit, after?.get(unit.address) ?? unit).map((path) => {
          const fact = `${change.cause} also changes ${path.join(".")} of ${unit.address}`;
          if (TRIGGER.test(path[0] ?? "") && (workers.includes(block) || isControlPlane(roleOf(unit))))
            return blocker(block, `${fact}, which replaces every such machine. Take it out of the trigger.`);
          const isVital =
            path.some((key) => isMachineProperty(key) || /name$|^role$|^ipconfig|^size$/i.test(key)) ||
            path.join() === "input";
          return isVital
            ? blocker(
                block,
                `${fact}, which would rebuild or resize a running machine. Give that argument a number of its own.`,
              )
            : warning(block, `${fact}. See in a plan that this does not replace the machine.`);
        }),
      );
  });
  const replaced = survey.producers.flatMap(({ block }) => replacementOf(block, survey, change));
  return [...replaced, ...notes].toSorted((a, b) => a.severity.localeCompare(b.severity));
}

/** `replace_triggered_by` names other blocks, and any change to one of them counts. */
function replacementOf(machine: DeployedBlock, { blocks }: Survey, change: Change): Note[] {
  const [, list] = /replace_triggered_by\s*=(.*\]|[^\]]*)/.exec(machine.path.at(-1)?.text ?? "") ?? [];
  const names: string[] = list?.match(/[\w-]+\.[\w-]+/g) ?? [];
  const argumentsIn = (run: Run, block: DeployedBlock): string => {
    const instances = run.instancesOf(block);
    return instances instanceof Unknown
      ? ""
      : opaqueText(instances.slice(0, 1).map((one) => run.argumentsOf(one)));
  };
  return blocks
    .filter(({ module, path }) => module === machine.module && names.includes(path.at(-1)?.address ?? ""))
    .filter(({ path }) => !path.some(isRepeated))
    .filter((block) => argumentsIn(change.before, block) !== argumentsIn(change.after, block))
    .map(({ address }) =>
      blocker(
        machine,
        `${change.cause} also changes ${address}, which replaces every machine of ${machine.address}. Take it out of replace_triggered_by.`,
      ),
    );
}

function differences(before: Unit, after: Unit): (readonly string[])[] {
  const later = new Map(leavesIn(after).map(([path, value]) => [path.join("."), asText(value)]));
  return leavesIn(before).flatMap(([path, value]) =>
    later.get(path.join(".")) === asText(value) ? [] : [path],
  );
}
