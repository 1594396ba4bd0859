// Which blocks may depend on a number, to judge by the names in their text. Opening every block takes far longer.
import type { Files } from "../configuration/checkout.js";
import { isRepeated, type Declaration } from "../configuration/module.js";
import { routeTo } from "../editor/address-at.js";
import { namesIn } from "../editor/address.js";
import { writtenText } from "../syntax/document.js";
import type { Place } from "../syntax/source.js";
import type { DeployedBlock } from "./blocks.js";

/** It may keep a block that does not depend on the number, and never drops one that does. */
export function blocksThatMayRead(
  literal: Place,
  blocks: readonly DeployedBlock[],
  files: Files,
): readonly DeployedBlock[] {
  // A number in YAML or in Terragrunt's files reaches the module under names that its own place does not show.
  const isNamed = /\.(tf|tofu|tfvars)$/.test(literal.source.path);
  const address = isNamed ? routeTo(literal, files.parse(literal.source.path)?.document)?.address : undefined;
  if (!address) return blocks;

  const names = new Set([...address.labels, ...namesIn({ ...address, labels: [] }).slice(0, 2)]);
  for (;;) {
    const known = names.size;
    const reference = referenceTo(names);
    const mayRead = (step: Declaration): boolean =>
      names.has(step.labels.at(-1) ?? "") || step.mayHold(reference);
    const readers = blocks.filter(({ path }) =>
      path.some((step, at) => (at === path.length - 1 || isRepeated(step)) && mayRead(step)),
    );
    for (const block of readers) for (const name of namesSetBy(block, reference)) names.add(name);
    if (names.size === known) return readers;
  }
}

/** Only a name's plain start is looked for, since an accent can be written in two ways. */
function referenceTo(names: ReadonlySet<string>): RegExp {
  const starts = [...names].map((name) =>
    name.replace(/[^\w-][^]*|$/, (rest) => (rest === "" ? "(?![\\w-])" : "")),
  );
  return new RegExp(`\\.\\s*(${starts.join("|")})`);
}

/** Its own name and those of the calls around it, and each local or input that holds the reference. */
function namesSetBy({ labels, path }: DeployedBlock, reference: RegExp): string[] {
  const declaration = path.at(-1);
  const passesOn = declaration?.type === "locals" || declaration?.type === "module";
  const settings = [...(passesOn ? declaration.settings() : [])].filter(([, { source, value }]) => {
    const text = writtenText(value, source.text);
    return text === undefined || reference.test(text);
  });
  return [...labels.filter((label) => label !== ""), ...settings.map(([name]) => name)];
}
