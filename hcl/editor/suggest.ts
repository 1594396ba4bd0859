import { nameOfItem } from "./address-at.js";
import { isDataFile } from "../syntax/parse.js";
import { namesIn, type Address } from "./address.js";
import { cannotCountWorkers } from "./advice.js";
import { formatPath, keyStep, type Step } from "./attribute-path.js";
import { isWholeNumber, type Document, type Value } from "../syntax/document.js";
import { lineAt, type Source } from "../syntax/source.js";

/** A hint is not worth a long search. */
const MAX_DEPTH = 6;
const MAX_VISITS = 5000;

interface Place extends Address {
  readonly value: Value;
  /** The names of the list items on the way, which a position hides. */
  readonly itemNames: readonly string[];
}

/** After a miss: the flags for the file's whole number of the same name, if it has just one. */
export function suggestTarget(source: Source, document: Document, { steps }: Address): string | undefined {
  const name = formatPath(steps.slice(-1));
  const places = placesIn(document).filter(
    (place) => isWholeNumber(place.value) && formatPath(place.steps.slice(-1)) === name,
  );
  const [place] = places;
  if (!place || places.length > 1 || cannotCountWorkers([...namesIn(place), ...place.itemNames]))
    return undefined;
  return `For the number on line ${lineAt(source, place.value.start)}, use ${flagsFor(source.path, place)}.`;
}

export function flagsFor(path: string, { type, labels, steps }: Address): string {
  const flags = isDataFile(path) ? [] : [flag("block-type", type)];
  if (labels.length > 0) flags.push(flag("block-labels", labels.join(",")));
  return [...flags, flag("attribute", formatPath(steps))].join(" ");
}

function placesIn({ root, blocks }: Document): Place[] {
  const types = new Set(blocks.map(({ type }) => type));
  const places: Place[] = blocks.map(({ type, labels, body }) => ({
    type,
    labels,
    steps: [],
    value: body,
    itemNames: [],
  }));
  for (const [step, value] of childrenOf(root)) {
    if (step.kind === "key" && !types.has(step.key))
      places.push({ type: "", labels: [], steps: [step], value, itemNames: [] });
  }
  // The list grows while it is walked, which makes the walk breadth-first.
  for (const place of places) {
    if (places.length > MAX_VISITS || place.steps.length >= MAX_DEPTH) break;
    for (const [step, value] of childrenOf(place.value)) {
      const itemName = step.kind === "index" ? nameOfItem(value)?.content : undefined;
      const itemNames = itemName === undefined ? place.itemNames : [...place.itemNames, itemName];
      places.push({ ...place, steps: [...place.steps, step], value, itemNames });
    }
  }
  return places;
}

function childrenOf(parent: Value): [Step, Value][] {
  if (parent.kind === "list") return parent.items().map((item, index) => [{ kind: "index", index }, item]);
  if (parent.kind !== "mapping") return [];
  return parent
    .entries()
    .flatMap(({ key, value }): [Step, Value][] => (key === undefined ? [] : [[keyStep(key), value]]));
}

/** Quoted for a shell. */
function flag(name: string, value: string): string {
  if (value === "") return `--${name}=""`;
  return /^[\w.,-]+$/.test(value) ? `--${name}=${value}` : `--${name}='${value.replaceAll("'", `'\\''`)}'`;
}
