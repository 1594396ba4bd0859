// Changes to the text of files, in the style that each file has.
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import type { Mapping } from "../syntax/document.js";
import type { Place, Source } from "../syntax/source.js";

export interface Edit extends Place {
  /** Where the replaced text ends. Without it, the text is inserted. */
  readonly end?: number;
  readonly text: string;
}

/** The text from `from` to `to`, with the edits in it. Those at one place keep their order. */
export function edited(source: Source, edits: readonly Edit[], from = 0, to = source.text.length): string {
  const lineEnd = source.text.includes("\r\n") ? "\r\n" : "\n";
  let [result, at] = ["", from];
  for (const { start, end = start, text } of edits.toSorted((a, b) => a.start - b.start)) {
    result += source.text.slice(at, start) + text.replace(/\r?\n/g, lineEnd);
    at = end;
  }
  return result + source.text.slice(at, to);
}

/** The new text of each file that has an edit. */
export function applyEdits(edits: readonly Edit[]): Map<Source, string> {
  const editsOf = (source: Source): Edit[] => edits.filter((edit) => edit.source === source);
  const sources = new Set(edits.map(({ source }) => source));
  return new Map([...sources].map((source) => [source, edited(source, editsOf(source))]));
}

export function diffOf(texts: ReadonlyMap<Source, string>): string {
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  // With this header Git takes the paths from the top of the repository, wherever it is run.
  const patches = [...texts].map(
    ([{ path, text }, after]) =>
      `diff --git a/${path} b/${path}\n` +
      createTwoFilesPatch(`a/${path}`, `b/${path}`, text, after, undefined, undefined, options),
  );
  return patches.join("");
}

export function lineBefore({ text }: Source, index: number): string {
  return text.slice(text.lastIndexOf("\n", index - 1) + 1, index);
}

/** For an object in HCL that ends at `end`. It is laid out as `terraform fmt` would have it. */
export function addAttribute(source: Source, end: number, name: string, value: string): Edit {
  const start = source.text.slice(0, end - 1).trimEnd().length;
  const [closing, last] = [lineBefore(source, end - 1), lineBefore(source, start)];
  if (closing.trim() !== "")
    return { source, start, text: `${/[{,]$/.test(last) ? "" : ","} ${name} = ${value}` };
  const indent = `${closing}  `;
  const width = last.startsWith(indent)
    ? (/^[\w-]+ +(?==)/.exec(last.slice(indent.length))?.[0].length ?? 0)
    : 0;
  const gap = width > name.length || last.endsWith("{") ? "" : "\n";
  return { source, start, text: `\n${gap}${indent}${`${name} `.padEnd(width)}= ${value}` };
}

/** For an object in HCL, JSON or YAML. */
export function addField(
  source: Source,
  { start, end, entries }: Mapping,
  name: string,
  value: string,
): Edit {
  if (end !== undefined) return addAttribute(source, end, name, value);
  const field = `${source.path.endsWith(".json") ? `"${name}"` : name}: ${value}`;
  const [opening] = /^\{\s*/.exec(source.text.slice(start, start + 200)) ?? [];
  if (opening !== undefined) {
    const rest = entries().length === 0 ? "" : `,${opening.slice(1) || " "}`;
    return { source, start: start + opening.length, text: field + rest };
  }
  const newLine = `\n${" ".repeat(lineBefore(source, start).length)}`;
  const last = entries().at(-1)?.value;
  if (last?.kind !== "literal" || last.text === "null" || last.text.includes("\n"))
    return { source, start, text: field + newLine };
  const lineEnd = last.start + source.text.slice(last.start).search(/\r?\n|$/);
  return { source, start: lineEnd, text: newLine + field };
}
