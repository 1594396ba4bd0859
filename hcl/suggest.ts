import { isVariablesFile, type Address } from "./address.js";
import { formatPath, keyStep, type Step } from "./attribute-path.js";
import { isWholeNumber, type Document, type Value } from "./document.js";
import { lineAt, type Source } from "./source.js";

/** A hint is not worth a long search. */
const MAX_DEPTH = 6;
const MAX_VISITS = 5000;

interface Place extends Address {
  readonly value: Value;
}

/** After a miss: the flags for the file's whole number of the same name, if it has just one. */
export function suggestTarget(source: Source, document: Document, { steps }: Address): string | undefined {
  const name = formatPath(steps.slice(-1));
  const places = placesIn(document).filter(
    (place) => isWholeNumber(place.value) && formatPath(place.steps.slice(-1)) === name,
  );
  const [place] = places;
  if (!place || places.length > 1) return undefined;

  const flags = isVariablesFile(source.path) ? [] : [flag("block-type", place.type)];
  if (place.labels.length > 0) flags.push(flag("block-labels", place.labels.join(",")));
  flags.push(flag("attribute", formatPath(place.steps)));
  return `For the number on line ${lineAt(source, place.value.start)}, use ${flags.join(" ")}.`;
}

function placesIn({ root, blocks }: Document): Place[] {
  const types = new Set(blocks.map(({ type }) => type));
  const places: Place[] = blocks.map(({ type, labels, body }) => ({ type, labels, steps: [], value: body }));
  for (const [step, value] of childrenOf(root)) {
    if (step.kind === "key" && !types.has(step.key))
      places.push({ type: "", labels: [], steps: [step], value });
  }
  // The list grows while it is walked, which makes the walk breadth-first.
  for (const place of places) {
    if (places.length > MAX_VISITS || place.steps.length >= MAX_DEPTH) break;
    for (const [step, value] of childrenOf(place.value)) {
      places.push({ ...place, steps: [...place.steps, step], value });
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
