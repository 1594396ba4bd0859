import { parseQuantity, type Labels, type Resources } from "../../planner/index.js";
import { Interner } from "./interner.js";
import { object, text } from "./raw.js";

export type Amounts = Record<string, number>;

const MOST_REMEMBERED_QUANTITIES = 4096;

const labelSets = new Interner<Labels>();
const resourceMaps = new Interner<Resources>();
const millicores = new Map<string, number | undefined>();
const units = new Map<string, number | undefined>();

export function slimLabels(raw: unknown): Labels {
  return labelSets.lastIfEqual(raw) ?? labelSets.share(readLabels(raw));
}

export function readLabels(raw: unknown): Labels {
  const source = object(raw);
  const labels: Record<string, string> = {};
  for (const key of sortedKeys(source)) labels[key] = text(source[key]);
  return labels;
}

export function shareResources(amounts: Resources): Resources {
  return resourceMaps.share(sortAmounts(amounts));
}

export function sortAmounts(amounts: Resources, isKept?: (name: string) => boolean): Resources {
  const resources: Amounts = {};
  for (const name of sortedKeys(amounts)) if (isKept?.(name) ?? true) resources[name] = amounts[name] ?? 0;
  return resources;
}

/** Reads a map of quantities over `amounts`, leaving out what is no quantity. */
export function readAmounts(raw: unknown, amounts: Amounts = {}): Amounts {
  const quantities = object(raw);
  for (const name in quantities) {
    const amount = readQuantity(name, text(quantities[name]));
    if (amount !== undefined) amounts[name] = amount;
  }
  return amounts;
}

/** Exact parsing is slow, and a cluster spells few quantities. */
function readQuantity(resource: string, quantity: string): number | undefined {
  const remembered = resource === "cpu" ? millicores : units;
  let amount = remembered.get(quantity);
  if (amount === undefined) {
    if (remembered.size >= MOST_REMEMBERED_QUANTITIES) remembered.clear();
    amount = parseQuantity(resource, quantity);
    remembered.set(quantity, amount);
  }
  return amount;
}

function sortedKeys(map: object): string[] {
  return Object.keys(map).sort();
}
