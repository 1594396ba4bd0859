// The edits that give each worker of a map or list a switch, or the reason why there are none to be sure of.
import { posix } from "node:path";
import type { Module } from "../configuration/module.js";
import { namesIn } from "../editor/address.js";
import { listEntries } from "../editor/entries.js";
import { addField, edited, type Edit } from "../patch/edits.js";
import {
  addFilter,
  collectionTypeOf,
  readsSwitchField,
  redirectReaders,
  SWITCH_FIELD,
  type CollectionType,
} from "../patch/filter.js";
import { writtenText } from "../syntax/document.js";
import type { NamedMachines } from "./named-machines.js";

const DECODED_FILE = /^(?:yaml|json)decode\([^]*\)((?:\.[\w-]+|\["[\w-]+"\])*)$/;
const OLD_TERRAFORM = /required_version\s*=\s*"([^"]*<=? *|[=~> ]*?(?<!>=? *)|~> *)(0\.|1\.[0-2]\.)/;

export interface Patch {
  readonly edits: readonly Edit[];
  /** The variable whose readers now get a filtered copy. */
  readonly variable?: { readonly module: Module; readonly name: string; readonly type: CollectionType };
}

export function switchOn({ collection, workers }: NamedMachines): Edit[] {
  return workers.flatMap(({ value }) =>
    value.kind === "mapping" ? addField(collection.source, value, SWITCH_FIELD, "1") : [],
  );
}

/** `inner` are the edits within the collection. A string says why there is no patch. */
export function withFilter(machines: NamedMachines, inner: readonly Edit[]): Patch | string {
  const { survey, collection, address, chain } = machines;
  const isInline = address.type === "resource" || address.type === "module";
  const holder = isInline ? collection : chain.findLast(({ label }) => /^(var|local)\./.test(label));
  const module = survey.blocks.find(
    (block) => holder && block.module.sources.includes(holder.source),
  )?.module;
  if (!holder || !module) return "the entries do not pass through a variable or a local";
  const odd = [
    ...module.unreadable.map(({ path }) => path),
    ...module.passedOver.values(),
    ...module.sources
      .filter(({ path }) => /(\.json|override\.\w+)$/.test(path) || posix.dirname(path) !== module.directory)
      .map(({ path }) => path),
  ];
  if (odd[0] !== undefined) return `${odd[0]} may read the entries too, and cannot be edited with the rest`;
  return "label" in holder
    ? filterHolder(machines, module, holder.label, inner)
    : moveToLocal(machines, module, inner);
}

/** Entries that are written inside a block become a local, which only that block reads. */
function moveToLocal(
  { collection, address }: NamedMachines,
  module: Module,
  inner: readonly Edit[],
): Patch | string {
  const { source, start, value } = collection;
  const end = start + (writtenText(value, source.text)?.length ?? 0);
  const text = edited(source, inner, start, end);
  if (/\b(each\.(key|value)|count\.index)\b/.test(text))
    return "the entries differ for each instance of their block";
  const subject =
    namesIn(address).findLast((name) => name !== "for_each" && /^[\w-]+$/.test(name)) ?? "machines";
  const [all, active] = [freeName(module, `all_${subject}`), freeName(module, `active_${subject}`)];
  const filtered = {
    reference: `local.${all}`,
    keys: [],
    isList: value.kind === "list",
    type: {},
    mayBeNull: false,
  };
  return {
    edits: [
      { source, start, end, text: `local.${active}` },
      addFilter(source, active, filtered, `  ${all} = ${text}\n\n`),
    ],
  };
}

function filterHolder(
  machines: NamedMachines,
  module: Module,
  reference: string,
  inner: readonly Edit[],
): Patch | string {
  const { survey, collection, workers } = machines;
  const [namespace, name = ""] = reference.split(".");
  const variable = namespace === "var" ? module.declarations.get(`variable.${name}`) : undefined;
  const home = variable ?? module.locals().get(name);
  const keys = keysWithin(machines, module, reference);
  if (!home || !keys)
    return `the entries are not simply a part of ${reference}, or something else reads their file`;
  const written = variable?.settings().get("type");
  const type = written ? collectionTypeOf(written.source, written.value, keys) : {};
  if (!type || (type.entry === "any" && workers.length < (listEntries(collection.value)?.length ?? 0)))
    return `the type of ${reference} cannot take the field for the workers alone; make it a map(object({...}))`;
  const texts = [...new Set(survey.blocks.flatMap((block) => block.module.sources))].map(({ text }) => text);
  if (type.entry === "object" && texts.some((text) => OLD_TERRAFORM.test(text)))
    return "optional() needs Terraform 1.3, and required_version asks for an older one";
  if (type.entry !== "object" && texts.some(readsSwitchField))
    return `a field called ${SWITCH_FIELD} is in use already`;
  if (module.sources.some(({ text }) => /\b(var|local)\[/.test(text)))
    return "a reader may take the entries by index, as in var[...]";

  const loop = new RegExp(`^ {0,2}for_each\\s*=\\s*${[reference, ...keys].join(".")}\\s*$`, "m");
  const isLooped = module.sources.some(({ text }) => loop.test(text));
  const isList = collection.value.kind === "list";
  const active = freeName(module, `active_${name}`);
  const readers = redirectReaders(module, reference, `local.${active}`);
  const filter = addFilter(home.source, active, {
    reference,
    keys,
    isList,
    type,
    mayBeNull: !!variable && !isLooped,
  });
  return {
    edits: [...inner, ...readers, ...(type.edit ? [type.edit] : []), filter],
    variable: variable && { module, name, type },
  };
}

/** From the variable or local to the collection. */
function keysWithin(
  { survey, collection, address }: NamedMachines,
  module: Module,
  reference: string,
): string[] | undefined {
  const { files } = survey.workspace;
  const { path } = collection.source;
  const keys = address.steps.flatMap((step) =>
    step.kind === "key" && /^[a-z_][\w-]*$/i.test(step.key) ? step.key : [],
  );
  if (keys.length < address.steps.length) return undefined;
  if (/\.(tf|tofu|tfvars|tfvars\.json)$/.test(path)) return keys.slice(1);
  if (path.endsWith(".hcl"))
    return keys[0] === "inputs" && reference === `var.${keys[1] ?? ""}` ? keys.slice(2) : undefined;
  const local = module.locals().get(reference.replace(/^local\./, ""))?.value;
  const [, accessors] = (local?.kind === "expression" ? DECODED_FILE.exec(local.text) : undefined) ?? [];
  const mentions = files.checkout.paths.flatMap((other) =>
    files.text(other).split(posix.basename(path)).slice(1),
  );
  return accessors === undefined || mentions.length !== 1
    ? undefined
    : keys.slice(accessors.match(/[\w-]+/g)?.length ?? 0);
}

function freeName(module: Module, stem: string): string {
  let name = stem;
  for (let number = 2; module.locals().has(name); number++) name = `${stem}_${number}`;
  return name;
}
