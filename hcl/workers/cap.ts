// The highest value of a count at which the apply still works.
import type { Files } from "../configuration/checkout.js";
import { namesIn } from "../editor/address.js";
import { routeTo } from "../editor/address-at.js";
import { Unknown } from "../evaluation/data.js";
import { idOf, type NumberLiteral, type Overrun } from "../evaluation/evaluation.js";
import { isListFor } from "../naming/counts.js";
import type { Entry, Value } from "../syntax/document.js";
import { inNaturalOrder, type BlockInstance, type DeployedBlock } from "./blocks.js";
import { overrunsOfGroup } from "./groups.js";
import { warning, type Note } from "./notes.js";
import { totalOf, type Step, type Trial } from "./trial.js";

export interface Cap {
  readonly maxSize: number | undefined;
  readonly notes: readonly Note[];
}

/** Looks no further than `ceiling`. */
export function findCap(trial: Trial, step: Step | undefined, ceiling: number): Cap {
  const { literal } = trial;
  const overrunsAt = overrunFinder(trial, step);
  const [atZero, now] = [overrunsAt(0), overrunsAt(literal.value)];
  // What fails at any value is a gap in our reading, or a value that comes from outside the checkout.
  const constant = new Set(atZero.map(idOf).filter((id) => now.some((overrun) => idOf(overrun) === id)));
  const failureAt = (value: number): Overrun | undefined =>
    overrunsAt(value).find((overrun) => !constant.has(idOf(overrun)));

  const isPast = failureAt(literal.value) !== undefined;
  const top = Math.max(ceiling, literal.value) + 1;
  let [passes, fails] = isPast
    ? [0, literal.value]
    : [literal.value, failureAt(literal.value + 1) ? literal.value + 1 : top];
  let failure = failureAt(fails);
  const notes = unknownLists(trial, fails);
  if (!failure) return { maxSize: undefined, notes };
  while (fails - passes > 1) {
    const middle = Math.floor((passes + fails) / 2);
    const found = failureAt(middle);
    if (found) [fails, failure] = [middle, found];
    else passes = middle;
  }
  if (passes === 0 && isPast) {
    const message = `${failure.problem} in the files that can be read, so its real value comes from elsewhere. Set maxSize to its length.`;
    return { maxSize: undefined, notes: [warning(failure, message, "unseen"), ...notes] };
  }
  return { maxSize: passes, notes: [capNote(failure, passes, literal), ...notes] };
}

/**
 * For a file that only holds values, such as `variables.tf`. What reads them is not in view, so the names
 * have to tell that `worker_ips` caps `worker_count`.
 */
export function capByName(files: Files, literal: NumberLiteral): Note[] {
  const { source } = literal;
  const document = files.parse(source.path)?.document;
  const route = routeTo(literal, document);
  if (!route || !document) return [];
  const { address, values } = route;
  const entriesOf = (value: Value | undefined): readonly Entry[] =>
    value?.kind === "mapping" ? value.entries() : [];
  const isVariable = address.type === "variable" && address.steps.length === 1;
  const name = (isVariable ? address.labels[0] : namesIn(address).at(-1)) ?? "";
  const neighbours = isVariable
    ? document.blocks
        .filter(({ type, labels: [label = ""] }) => type === "variable" && isListFor(label, name))
        .flatMap(({ labels: [key], body }) =>
          entriesOf(body).flatMap((entry) => (entry.key === "default" ? { key, value: entry.value } : [])),
        )
    : entriesOf(values.at(-2)).filter(({ key = "" }) => isListFor(key, name));
  return neighbours.flatMap(({ key = "", value }) => {
    const length = value.kind === "list" ? value.items().length : 0;
    // A list that is too short already is evidently not the one that the machines use.
    if (length === 0 || length < literal.value) return [];
    return capNote({ source, start: value.start, problem: `${key} has ${length} items` }, length, literal);
  });
}

function capNote(overrun: Overrun, maxSize: number, { value }: NumberLiteral): Note {
  const cure = maxSize > value ? "" : " It is there already, so make room before the pool can grow.";
  return {
    ...warning(overrun, `${overrun.problem}, so the count cannot pass ${maxSize}.${cure}`, "cap"),
    maxSize,
  };
}

function overrunFinder(trial: Trial, step: Step | undefined): (value: number) => Overrun[] {
  const dependents = [...trial.producers, ...trial.dependents()];
  const blocks = [...new Set(dependents.map(({ block }) => block))];
  const growing = [...new Set(step?.grown.map(({ instance }) => instance.block))];
  const instancesAt = (value: number, block: DeployedBlock): BlockInstance[] => {
    const instances = trial.runAt(value).instancesOf(block);
    return instances instanceof Unknown ? [] : instances;
  };
  const unrelated = new Set(blocks.flatMap((block) => instancesAt(0, block)).map(({ address }) => address));
  const start = step && trial.unitsAt(step.from, growing);

  return (value) => {
    const run = trial.runAt(value);
    for (const block of blocks) {
      const instances = instancesAt(value, block);
      const added = instances.filter(({ address }) => !unrelated.has(address));
      // The newest instance reaches furthest into any list.
      const newest = (added.length > 0 ? added : instances).reduce<BlockInstance | undefined>(
        (last, next) => (last && inNaturalOrder(last.address, next.address) > 0 ? last : next),
        undefined,
      );
      if (newest) run.argumentsOf(newest);
    }
    const units = trial.unitsAt(value, growing);
    const ours = step?.grown.flatMap(({ address }) => units?.get(address) ?? []) ?? [];
    const overruns = [...run.evaluation.overruns, ...ours.flatMap(overrunsOfGroup)];
    const [block] = growing;
    const isSaturated =
      step &&
      start &&
      units &&
      value > step.from &&
      totalOf(units) < totalOf(start) + (value - step.from) * step.machinesAdded;
    if (block && isSaturated)
      overruns.push({ source: block.source, start: block.start, problem: `${block.address} stops growing` });
    return overruns;
  };
}

function unknownLists(trial: Trial, higher: number): Note[] {
  const { evaluation: now } = trial.runAt(Math.min(trial.literal.value, higher - 1));
  return [...trial.runAt(higher).evaluation.unknownLists]
    .filter(([list, { position }]) => position > (now.unknownLists.get(list)?.position ?? -1))
    .map(([list, place]) =>
      warning(
        place,
        `${list} needs an item for each machine, and its length is not in the files that can be read. Set maxSize to that length.`,
        "unseen",
      ),
    );
}
