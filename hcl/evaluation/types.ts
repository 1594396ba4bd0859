import type { Value } from "../syntax/document.js";
import { parseTerm } from "../syntax/term-parser.js";
import type { Term } from "../syntax/term.js";
import { asBoolean, asKnownText, isFields, isList, toSet, type Data } from "./data.js";
import { evaluate, type Scope } from "./expressions.js";

/** Applies what a variable's `type` adds to its value: the defaults of optional attributes, and sets. */
export function convert(data: Data, type: Value, scope: Scope): Data {
  const isQuoted = type.kind === "literal";
  const term = isQuoted
    ? parseTerm(type.content, type.start)
    : type.kind === "expression"
      ? type.meaning()
      : undefined;
  return term && "text" in term && term.kind !== "expression" ? conform(data, term, scope) : data;
}

function conform(data: Data, type: Term, scope: Scope): Data {
  if (type.text === "bool") return asBoolean(data) ?? data;
  if (type.kind !== "call") return data;
  const [inner, fallback] = type.args;
  if (!inner) return data;
  if (type.name === "optional")
    return conform(data === null && fallback ? evaluate(fallback, scope) : data, inner, scope);
  if (isList(data)) {
    const items = data.map((item) => conform(item, inner, scope));
    return type.name === "set" ? toSet(items) : items;
  }
  if (!isFields(data)) return data;
  if (type.name === "map") return new Map([...data].map(([key, item]) => [key, conform(item, inner, scope)]));
  if (inner.kind !== "object") return data;
  // Terraform drops the attributes that the type does not name.
  return new Map(
    inner.pairs.map(([key, attributeType]) => {
      const name = asKnownText(evaluate(key, scope)) ?? "";
      return [name, conform(data.get(name) ?? null, attributeType, scope)];
    }),
  );
}
