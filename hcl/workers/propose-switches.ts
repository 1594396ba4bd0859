// The finding with a diff that adds switches or spares, or with the reason why there is none.
import type { Checkout } from "../configuration/checkout.js";
import type { Edit } from "../patch/edits.js";
import { SWITCH_FIELD } from "../patch/filter.js";
import type { NamedMachines } from "./named-machines.js";
import { blocker, warning, type Note } from "./notes.js";
import { NOT_WORKING, Rehearsal } from "./rehearsal.js";
import { switchOn, withFilter, type Patch } from "./switch-edits.js";

const REVIEW =
  "Review the spares, which are switched off: their names and addresses only continue the pattern.";

export function proposeSwitches(machines: NamedMachines, checkout: Checkout, within: string): Note {
  const {
    collection,
    survey,
    blocks,
    machines: [machine],
  } = machines;
  const fact = `${(machine?.instance.block ?? blocks[0])?.address ?? ""} has one entry for each machine, and none has a switch.`;
  const refuse = (reason: string): Note =>
    blocker(
      collection,
      `${fact} There is no diff that surely changes nothing, as ${reason}. The manual, docs/init.md, shows how to add switches by hand.`,
    );
  if (machine?.group) return refuse("a remote module may number the machines by their position");
  const entries = machines.workers.flatMap(({ value }) => (value.kind === "mapping" ? value.entries() : []));
  if (entries.some(({ key }) => key === SWITCH_FIELD))
    return refuse(`a field called ${SWITCH_FIELD} is in use already`);
  // A machine that something reads by its key has to stay.
  const texts = [...new Set(survey.blocks.flatMap(({ module }) => module.sources))].map(({ text }) => text);
  const workers = machines.workers.filter(
    ({ key = "" }) => !texts.some((text) => text.includes(`["${key}"]`)),
  );
  if (workers.length === 0) return refuse("other blocks read each worker by its key");

  const free = { ...machines, workers };
  const rehearsal = new Rehearsal(free, checkout, within);
  const spares = rehearsal.spares();
  const attempt = (patchOf: (inner: readonly Edit[]) => Patch | string): Note => {
    let reason = "";
    for (const extra of spares.length > 0 ? [spares, []] : [[]]) {
      const patch = patchOf([...switchOn(free), ...extra]);
      const result = typeof patch === "string" ? patch : rehearsal.try(patch);
      if (typeof result !== "string") {
        const next = extra.length > 0 ? REVIEW : `Add spare entries with ${SWITCH_FIELD} = 0.`;
        const message = `${fact} Apply the diff, which gives each worker one, and see that terraform plan shows no change. ${next} Then run init again.`;
        return { ...blocker(collection, message), diff: result.diff };
      }
      reason = result;
      // Leaving out the spares would only hide such a fault.
      if (reason.startsWith(NOT_WORKING)) break;
    }
    return refuse(reason);
  };
  // An earlier diff, for another caller, may have added the filter.
  const isFiltered = machines.chain.some(({ label }) => label.startsWith("local.active_"));
  const alone = isFiltered ? attempt((edits) => ({ edits })) : undefined;
  return alone?.diff === undefined ? attempt((inner) => withFilter(free, inner)) : alone;
}

/** For a switched pool whose entries are all on. */
export function proposeSpares(machines: NamedMachines, checkout: Checkout, within: string): Note {
  const rehearsal = new Rehearsal(machines, checkout, within);
  const edits = machines.field === SWITCH_FIELD ? rehearsal.spares() : [];
  const result = edits.length > 0 ? rehearsal.try({ edits }) : "";
  const fact = "Every entry is switched on, so the pool cannot grow.";
  return typeof result === "string"
    ? warning(machines.collection, `${fact} Add spare entries with ${machines.field} = 0.`)
    : { ...warning(machines.collection, `${fact} The diff adds entries. ${REVIEW}`), diff: result.diff };
}
