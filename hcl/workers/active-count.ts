// The change that puts a count in front of a map with one entry for each machine.
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import type { Module, Setting } from "../configuration/module.js";
import { GAP, isFields, type Data } from "../evaluation/data.js";
import { writtenText } from "../syntax/document.js";
import type { Source } from "../syntax/source.js";

export interface ActiveCount {
  readonly variable: string;
  readonly diff: string;
}

export interface CollectionUse {
  readonly module: Module;
  /** Names the count where `active` is taken. */
  readonly label: string;
  readonly collection: Setting;
  /** A module's input, and not a `for_each`. A list then keeps its order. */
  readonly isInput?: boolean;
}

export interface MachineEntries {
  /** What the collection works out to. */
  readonly data: Data;
  readonly workers: number;
  /** The keys of the machines that are not workers, which the count must leave alone. */
  readonly others: readonly string[];
}

interface Replacement {
  readonly source: Source;
  readonly start: number;
  readonly text: string;
}

/**
 * Every block over the same collection is changed, or a spare entry would get a disk and no machine.
 * `taken` holds the names that other proposals for this module have used.
 */
export function proposeActiveCount(
  { module, label, collection, isInput = false }: CollectionUse,
  machines: MachineEntries,
  taken: Set<string>,
): ActiveCount | undefined {
  const own = replacementIn(collection);
  if (!own || own.source.path.endsWith(".json")) return undefined;
  if (machines.others.some((key) => key.includes(GAP) || /[$%]\{/.test(key))) return undefined;
  const isFree = (name: string): boolean =>
    !taken.has(name) &&
    !module.declarations.has(`variable.${name}`) &&
    !module.locals().has(`${name}_machines`);
  const variable = ["active", `active_${label}`].find(isFree);
  if (variable === undefined) return undefined;
  taken.add(variable);

  const squeeze = (text: string): string => text.replace(/\s+/g, "");
  const loops = [...module.declarations.values()]
    .filter((other) => other.mayHold(/for_each/))
    .flatMap((other) => replacementIn(other.settings().get("for_each")) ?? [])
    .filter(({ text, source }) => squeeze(text) === squeeze(own.text) && !source.path.endsWith(".json"));
  const replacements = isInput ? [own, ...loops] : loops;
  const diff = [...new Set(replacements.map(({ source }) => source))].map((source) => {
    const edited = replacements
      .filter((replacement) => replacement.source === source)
      .sort((a, b) => b.start - a.start)
      .reduce(
        (text, { start, text: old }) =>
          `${text.slice(0, start)}local.${variable}_machines${text.slice(start + old.length)}`,
        source.text,
      );
    const lineEnd = source.text.includes("\r\n") ? "\r\n" : "\n";
    const addition = `${edited.endsWith("\n") ? "" : "\n"}${declarationsFor(variable, own.text, machines, isInput)}`;
    const after = source === own.source ? edited + addition.replace(/\r?\n/g, lineEnd) : edited;
    // With this header Git takes the paths from the top of the repository, wherever it is run.
    return (
      `diff --git a/${source.path} b/${source.path}\n` +
      createTwoFilesPatch(`a/${source.path}`, `b/${source.path}`, source.text, after, undefined, undefined, {
        context: 3,
        headerOptions: FILE_HEADERS_ONLY,
      })
    );
  });
  return { variable, diff: diff.join("") };
}

function replacementIn(setting: Setting | undefined): Replacement | undefined {
  const text = setting && writtenText(setting.value, setting.source.text);
  return setting && text !== undefined
    ? { source: setting.source, start: setting.value.start, text }
    : undefined;
}

function declarationsFor(
  variable: string,
  collection: string,
  machines: MachineEntries,
  isInput: boolean,
): string {
  const isReference = /^[\w.-]+$/.test(collection);
  const all = isReference ? collection : `local.${variable}_or_spare`;
  const isMap = isFields(machines.data);
  const hasOthers = machines.others.length > 0;
  const others = `local.${variable}_always`;
  const sorted = isMap ? `keys(${all})` : `sort(${all})`;
  const names = hasOthers
    ? `concat(${others}, slice(sort(setsubtract(${sorted}, ${others})), 0, var.${variable}))`
    : `slice(${sorted}, 0, var.${variable})`;
  const ofList = isInput ? `slice(${all}, 0, var.${variable})` : `toset(${names})`;
  const locals = [
    ...(isReference ? [] : [`${variable}_or_spare = ${collection}`]),
    ...(hasOthers
      ? [`${variable}_always = [${machines.others.map((key) => JSON.stringify(key)).join(", ")}]`]
      : []),
    `${variable}_machines = ${isMap ? `{ for name in ${names} : name => ${all}[name] }` : ofList}`,
  ];
  return `
variable "${variable}" {
  description = "How many of the workers exist. The entries after them are spares"
  type        = number
  default     = ${machines.workers}
}

locals {
  ${locals.join("\n\n  ")}
}
`;
}
