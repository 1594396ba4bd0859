import { TargetError } from "../syntax/target-error.js";

export type Step =
  | { readonly kind: "key"; readonly key: string }
  | { readonly kind: "index"; readonly index: number }
  /** Every entry of a map or list. */
  | { readonly kind: "each" }
  | { readonly kind: "match"; readonly field: string; readonly content: string };

const NAME = String.raw`[\p{ID_Continue}-]+`;
const QUOTED = String.raw`"(?:[ !#-\[\]-\u{10ffff}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"`;
const BARE_CONTENT = String.raw`[^\s"'=\[\]]+(?: +[^\s"'=\[\]]+)*`;
const STEP = new RegExp(
  [
    String.raw`(?:^|(?<!^)\.)(?<name>${NAME})`,
    String.raw`\[ *(?<key>${QUOTED}) *\]`,
    String.raw`\[ *(?<each>\*) *\]`,
    String.raw`\[ *(?<index>\d{1,9}) *\]`,
    String.raw`\[ *(?<field>${NAME}|${QUOTED}) *= *(?<content>${QUOTED}|${BARE_CONTENT}) *\]`,
  ].join("|"),
  "guy",
);
const PLAIN = /^[\w-]+$/;

export function parsePath(attribute: string): Step[] {
  const text = attribute.trim();
  const matches = [...text.matchAll(STEP)];
  const rest = text.slice(matches.reduce((length, [step]) => length + step.length, 0));
  if (text === "" || rest !== "") {
    const fault = text === "" ? "is empty" : `${quote(text)} is malformed from ${quote(rest)} on`;
    throw new TargetError(
      `The attribute path ${fault}. Write it like worker_count, scaling_config.desired_size, ` +
        `groups["eu.batch"].size, pools[1].count, pools[name=batch].count or machines[*].active.`,
    );
  }
  const steps = matches.map(({ groups = {} }): Step => {
    const { name = "", key = name, each, index, field, content = "" } = groups;
    if (each !== undefined) return { kind: "each" };
    if (index !== undefined) return { kind: "index", index: Number(index) };
    if (field !== undefined) return { kind: "match", field: unquote(field), content: unquote(content) };
    return keyStep(unquote(key));
  });
  const each = steps.findIndex(({ kind }) => kind === "each");
  const field = steps.slice(each + 1);
  if (each >= 0 && (field.length === 0 || field.some(({ kind }) => kind !== "key")))
    throw new TargetError(
      `In the attribute path ${quote(text)}, only the name of a field may follow [*]. Write it like machines[*].active.`,
    );
  return steps;
}

export function keyStep(key: string): Step {
  return { kind: "key", key };
}

/** The one spelling of a path. Commit trailers hold it, so a change here orphans past orders. */
export function formatPath(steps: readonly Step[], prefix = ""): string {
  return steps.reduce(appendStep, prefix);
}

function appendStep(path: string, step: Step): string {
  switch (step.kind) {
    case "key":
      if (!PLAIN.test(step.key)) return `${path}[${quote(step.key)}]`;
      return path === "" ? step.key : `${path}.${step.key}`;
    case "each":
      return `${path}[*]`;
    case "index":
      return `${path}[${step.index}]`;
    case "match":
      return `${path}[${quoteIfNeeded(step.field)}=${quoteIfNeeded(step.content)}]`;
  }
}

export function quoteIfNeeded(text: string): string {
  return PLAIN.test(text) ? text : quote(text);
}

/** Always one line: JSON alone leaves Unicode's two line separators as they are. */
export function quote(text: string): string {
  return JSON.stringify(text).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029");
}

function unquote(text: string): string {
  return (text.startsWith('"') ? (JSON.parse(text) as string) : text).normalize();
}
