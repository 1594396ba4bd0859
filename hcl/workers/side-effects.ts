// What a step of the count does to the machines that are there already.
import { asText, GAP } from "../evaluation/data.js";
import { isMachineProperty } from "../naming/roles.js";
import { leavesIn, nameOfUnit } from "./machine-facts.js";
import { blocker, warning, type Note } from "./notes.js";
import { sampleOf } from "./survey.js";
import type { Step, Trial } from "./trial.js";
import type { Unit } from "./units.js";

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
    const isRepeated =
      text !== undefined &&
      !text.includes(GAP) &&
      from <= 1 &&
      siblings.length === 2 &&
      siblings.every((unit) => nameOfUnit(unit) === text);
    return isRepeated
      ? blocker(
          block,
          `Every instance of ${block.address} would have the same name. Put count.index in its name.`,
        )
      : [];
  });
}

function changedArguments(trial: Trial, { from }: Step): Note[] {
  const blocks = trial.survey
    .machineArguments()
    .filter(({ numbers }) => numbers.has(trial.literal.id))
    .map(({ block }) => block);
  const notes = blocks.flatMap((block) => {
    const [before, after] = [trial.unitsAt(from, [block]), trial.unitsAt(from + 1, [block])];
    return sampleOf([...(before?.values() ?? [])]).flatMap((unit) =>
      differences(unit, after?.get(unit.address) ?? unit).map((path) => {
        const fact = `Raising this count also changes ${path.join(".")} of ${unit.address}`;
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
  return notes.toSorted((a, b) => a.severity.localeCompare(b.severity));
}

function differences(before: Unit, after: Unit): (readonly string[])[] {
  const later = new Map(leavesIn(after).map(([path, value]) => [path.join("."), asText(value)]));
  return leavesIn(before).flatMap(([path, value]) =>
    later.get(path.join(".")) === asText(value) ? [] : [path],
  );
}
