// Whether the switches in a map or list of machines do what they should.
import { listEntries, ownField, type CollectionEntry } from "../editor/entries.js";
import { literalOf, type NumberLiteral } from "../evaluation/evaluation.js";
import { isWholeNumber, type Value } from "../syntax/document.js";
import type { Source } from "../syntax/source.js";
import { Run } from "./blocks.js";
import { chainTo, rivalsOf } from "./chain.js";
import { blocker, warning, type Note } from "./notes.js";
import { objectionsTo, producersOf, readersOfSpare, removalOf, type Removal } from "./removals.js";
import { sampleOf, type Producer, type Survey } from "./survey.js";
import { roleOf } from "./unit-roles.js";
import { isMachineModule } from "./units.js";

interface Switch {
  readonly digit: NumberLiteral;
}

export type SwitchedEntry = CollectionEntry & Switch;

export interface Switches {
  readonly producers: readonly Producer[];
  /** For a sample of the entries, with all the others on. */
  readonly removals: readonly Removal[];
  readonly notes: readonly Note[];
}

export function switchedEntriesOf(
  source: Source,
  collection: Value,
  field: readonly string[],
): SwitchedEntry[] {
  return (listEntries(collection) ?? []).flatMap((entry) => {
    const value = ownField(source, entry.value, field);
    if (!value || !isWholeNumber(value) || !/^[01]$/.test(value.content)) return [];
    return { ...entry, digit: literalOf({ source, start: value.start }, value.content) };
  });
}

/** With every switch on, but for one that has this value. */
export function runWith(survey: Survey, entries: readonly Switch[], one?: Switch, value = 0): Run {
  const numbers = new Map(entries.map((entry) => [entry.digit.id, entry === one ? value : 1]));
  return new Run(survey.deployment, survey.workspace, { numbers });
}

/** Undefined where no machine of this deployment comes from the entries. */
export function examineSwitches(
  survey: Survey,
  entries: readonly Switch[],
  field: string,
): Switches | undefined {
  const producers = producersOf(
    survey,
    entries.map(({ digit }) => digit.id),
  );
  const [[first], [producer]] = [entries, producers];
  if (!first || !producer) return undefined;
  const allOn = runWith(survey, entries);
  const sample = sampleOf(entries);
  const removals = sample.map((entry) => removalOf(producers, allOn, runWith(survey, entries, entry)));
  const chain = chainTo(first.digit, producer);

  const faults = sample.flatMap(({ digit }, at): Note[] => {
    const { machine, machines = [] } = removals[at] ?? {};
    if (machine && roleOf(machine) === "control-plane")
      return [
        blocker(
          digit,
          `This switch is that of ${machine.address}, which belongs to the control plane. Take ${field} out of its entry.`,
        ),
      ];
    if (machine) return [];
    if (machines.length > 0)
      return [
        blocker(digit, "This switch stands for several machines. Give each machine an entry of its own."),
      ];
    const remote = producers.find(({ block }) => block.kind === "remote-module" && !isMachineModule(block));
    if (remote)
      return [
        warning(
          digit,
          `${remote.block.address} cannot be read. See in a plan that setting ${field} to 0 removes that machine alone.`,
        ),
      ];
    const type = chain
      .flatMap(({ label, source }) => typeOf(survey, source, label))
      .find(
        ({ text }) =>
          /\bobject\s*\(/.test(text) && !new RegExp(`\\b${field.replace(/\W/g, ".")}"?\\s*[=:]`).test(text),
      );
    return [
      type
        ? blocker(
            type,
            `This type drops the field ${field} in silence, so the spares are made too. Add ${field} = optional(number, 1) to it.`,
          )
        : blocker(
            digit,
            `Setting ${field} to 0 here removes no machine. Filter the entries where they are defined, as docs/init.md shows.`,
          ),
    ];
  });
  const leaks = removals
    .slice(0, 1)
    .flatMap((removal) => readersOfSpare(removal, survey))
    .map((block) =>
      warning(block, `${block.address} is made for the spares too. Have it read the filtered entries.`),
    );
  const objections =
    faults.length > 0 ? faults.slice(0, 1) : [...objectionsTo(removals, first.digit, survey), ...leaks];
  return { producers, removals, notes: [...objections, ...rivalsOf(chain, first.digit, producer, survey)] };
}

function typeOf(
  { blocks }: Survey,
  source: Source,
  label: string,
): { source: Source; start: number; text: string }[] {
  const address = label.replace(/^var\./, "variable.");
  const variable = blocks.find((block) => block.source === source && block.path.at(-1)?.address === address);
  const type = variable?.path.at(-1)?.settings().get("type");
  return type && "text" in type.value
    ? [{ source: type.source, start: type.value.start, text: type.value.text }]
    : [];
}
