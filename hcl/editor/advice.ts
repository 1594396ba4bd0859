// Where to point instead. A machine's cores are a whole number too, so no advice may lead to them.
import { isMachineCount } from "../naming/counts.js";
import { isMachineProperty, roleOfIdentifier } from "../naming/roles.js";
import { isWholeNumber, type List, type Mapping, type Value } from "../syntax/document.js";
import { namesIn, type Address } from "./address.js";
import { formatPath, keyStep } from "./attribute-path.js";

const INIT = "`terrascaler init`";

export const ONE_MACHINE =
  "It has one entry for each machine, or describes one machine, so no number in it counts workers. " +
  "Give each worker's entry a switch, `active = 1`, and point at them all, as in machines[*].active.";

export function describesOneMachine(value: Value): boolean {
  if (value.kind !== "mapping") return false;
  const keys = value.entries().flatMap(({ key }) => key ?? []);
  return (
    keys.some(isMachineProperty) && !keys.some((key) => isMachineCount(["pools", "0", key]) && key !== "size")
  );
}

export function cannotCountWorkers(names: readonly string[]): boolean {
  const roles = names.map(roleOfIdentifier);
  const role = roles.findLast((found) => found !== undefined && found !== "node");
  const last = names.at(-1) ?? "";
  const isProperty =
    isMachineProperty(last) || (isMachineProperty(names.at(-2) ?? "") && !isMachineCount(names));
  return isProperty || /^(min|max|initial)/i.test(last) || (role !== undefined && role !== "worker");
}

export function adviseOnCollection(address: Address, value: Mapping | List): string {
  const members = value.kind === "list" ? value.items() : value.entries().map((entry) => entry.value);
  const names = namesIn(address);
  const counts = (value.kind === "mapping" ? value.entries() : []).flatMap(({ key = "", value: member }) =>
    isWholeNumber(member) && isMachineCount([...names, key]) && !cannotCountWorkers([...names, key])
      ? key
      : [],
  );
  const [count] = counts;
  if (count !== undefined && counts.length === 1) {
    return `Extend --attribute to ${formatPath([...address.steps, keyStep(count)])}.`;
  }
  const isName = (member: Value): boolean => member.kind === "literal" && !isWholeNumber(member);
  const isPerMachine = members.length > 0 && (members.every(describesOneMachine) || members.every(isName));
  if (isPerMachine || describesOneMachine(value)) return ONE_MACHINE;
  const how = value.kind === "list" ? ", by a position such as [0] or a field such as [name=batch]" : "";
  return `Extend --attribute only to a number of workers${how}, never to a bound or a machine's size. ${INIT} finds it.`;
}

export function adviseOnExpression(text: string): string {
  const [, scope, name = "", rest = ""] =
    /^(?:"\$\{)?(var|local)\.([\p{ID_Continue}-]+)((?:\.[\w-]+)*)(?:\}")?$/u.exec(text) ?? [];
  if (scope === "var") {
    return (
      `Point at the value that wins, which ${INIT} finds: the caller's input if this is a module, else the ` +
      `.tfvars file that sets it, with --attribute=${name}${rest}, and only if nothing sets it, its default, ` +
      `with --block-type=variable --block-labels=${name} --attribute=default${rest}.`
    );
  }
  if (scope === "local")
    return `Point at its definition, with --block-type=locals --attribute=${name}${rest}.`;
  if (/^(?:"\$\{)?length\(/.test(text)) {
    return "Give the workers a count of their own, in a variable, and set the maximum to the length of the list.";
  }
  if (/^\*[\w-]+$/.test(text)) return "That is a YAML alias. Write plain digits in its place.";
  return `Write plain digits there, or run ${INIT} to find the number that this follows.`;
}
