import { formatPath, keyStep, parsePath, quote, type Step } from "./attribute-path.js";
import { LABEL_COUNTS } from "../syntax/document.js";
import { isDataFile } from "../syntax/parse.js";

export interface Target {
  /** Empty for the top level of the file. */
  readonly blockType: string;
  /** Empty for whichever block of that type holds the attribute. */
  readonly blockLabels: readonly string[];
  readonly attribute: string;
  /** For switches: only the entries with these literal fields. */
  readonly where?: Readonly<Record<string, string>>;
  /** For switches: how an entry tells its node. */
  readonly node?: { readonly nameTemplate: string } | { readonly addressField: string };
}

/** A target as one file understands it. An empty type means the top level. */
export interface Address {
  readonly type: string;
  readonly labels: readonly string[];
  readonly steps: readonly Step[];
}

export function addressOf(path: string, { blockType, blockLabels, attribute }: Target): Address {
  const steps = parsePath(attribute);
  if (blockType === "" || isDataFile(path)) return { type: "", labels: [], steps };
  // Terragrunt's `inputs` looks like a block, and an environment variable cannot say "no block type".
  if (blockType === "inputs" && /\.hcl(\.json)?$/i.test(path)) {
    return { type: "", labels: [], steps: [keyStep(blockType), ...steps] };
  }
  return { type: blockType, labels: blockLabels.map((label) => label.normalize()), steps };
}

/** Whether it names a switch in each entry of a collection, and not one count. */
export function isSwitched({ attribute }: Pick<Target, "attribute">): boolean {
  return parsePath(attribute).some(({ kind }) => kind === "each");
}

export function formatAddress({ type, labels, steps }: Address): string {
  return formatPath(steps, formatBlock(type, labels));
}

/** Dots alone would hide where the labels end, unless the block type settles how many there are. */
function formatBlock(type: string, labels: readonly string[]): string {
  if (type === "") return "";
  const name = formatPath([keyStep(type)]);
  if (labels.length === LABEL_COUNTS.get(type)) return formatPath(labels.map(keyStep), name);
  return labels.length === 0 ? `${name}.*` : `${name}(${labels.map(quote).join(",")})`;
}

/** The names that the user chose on the way to a value. A resource's type is not one of them. */
export function namesIn({ type, labels, steps }: Address): string[] {
  const keys = steps.flatMap((step) => {
    if (step.kind === "index" || step.kind === "each") return [];
    return step.kind === "key" ? step.key : step.content;
  });
  return [...labels.slice(type === "resource" ? 1 : 0), ...keys.slice(type === "variable" ? 1 : 0)];
}
