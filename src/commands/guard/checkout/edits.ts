// Reads an order from a diff, where no trailer records it: a squash drops the trailer, and a rehearsal has none.
import type { Order } from "../verdict/index.js";
import { git, gitList } from "./git.js";

export interface Edits {
  readonly orders: readonly Order[];
  /** Nothing but these integers differs. */
  readonly areAll: boolean;
}

const DIFF = ["diff", "--no-renames", "--no-ext-diff", "--no-textconv", "--no-color"];
const WHOLE_FILE = "--unified=1000000";
const INTEGER = /(?<![\w.-])(\d+)(?![\w.-])/;
const NAME = /[\p{L}_][\p{L}\p{N}_-]*/gu;
const ITEM_START = /^\s*(\{|- )/;
const ITEM_NAME = /(?<![\w-])"?(?:name|hostname|vm_name)"?\s*[:=]\s*["']?([\w-]+)/;

/** With one revision, it compares that with the working tree. */
export function integerEdits(...revisions: string[]): Edits {
  const files = gitList(...DIFF, "--name-only", "-z", ...revisions, "--").map((file) => {
    const diff = git(...DIFF, WHOLE_FILE, ...revisions, "--", `:(top,literal)${file}`).split("\n");
    const lines = diff.slice(diff.findIndex((line) => line.startsWith("@@")));
    const side = (mark: string): string[] =>
      lines.filter((line) => line.startsWith(mark) || line.startsWith(" ")).map((line) => line.slice(1));
    return editsIn(file, side("-"), side("+"));
  });
  return {
    orders: files.flatMap(({ orders }) => orders),
    areAll: files.length > 0 && files.every(({ areAll }) => areAll),
  };
}

function editsIn(file: string, before: readonly string[], after: readonly string[]): Edits {
  if (before.length !== after.length) return { orders: [], areAll: false };
  const edits = after.flatMap((line, row) => {
    const [old, parts] = [before[row]?.split(INTEGER) ?? [], line.split(INTEGER)];
    if (old.length !== parts.length) return [undefined];
    return parts.flatMap((part, index): (Order | undefined)[] => {
      if (part === old[index]) return [];
      // Splitting puts the integers at the odd indexes.
      if (index % 2 === 0) return [undefined];
      const path = pathTo(after.slice(0, row), parts.slice(0, index).join(""));
      const item = itemNameAt(after, row);
      const named = item === undefined ? path : path.replace(/[^.]*$/, (field) => `${item}.${field}`);
      return [{ target: `${file}:${named}`, from: Number(old[index]), to: Number(part) }];
    });
  });
  const orders = edits.filter((edit) => edit !== undefined);
  return { orders, areAll: orders.length > 0 && orders.length === edits.length };
}

/** Such as module.cluster.workers. Indentation shows what a line lies in, in HCL, JSON and YAML alike. */
function pathTo(above: readonly string[], lineStart: string): string {
  let text = lineStart.replace(/[^{]*,/g, "");
  let indent = indentOf(lineStart);
  for (const line of above.toReversed()) {
    if (/^\s*(#|\/\/|$)/.test(line) || indentOf(line) >= indent) continue;
    text = `${line.replace(/(#|\/\/).*/, "")} ${text}`;
    indent = indentOf(line);
  }
  return (text.match(NAME) ?? []).join(".");
}

/** The `name` of the list item that the line is, or that it lies directly in. */
function itemNameAt(lines: readonly string[], row: number): string | undefined {
  const line = lines[row] ?? "";
  const fieldIndent = line.search(/[^\s-]|$/);
  const isField = (other: string): boolean => other.trim() === "" || indentOf(other) >= fieldIndent;
  const start = ITEM_START.test(line) ? row : lines.slice(0, row).findLastIndex((other) => !isField(other));
  if (!ITEM_START.test(lines[start] ?? "")) return undefined;
  const end = /}/.test(line) ? row + 1 : lines.findIndex((other, index) => index > row && !isField(other));
  return ITEM_NAME.exec(lines.slice(start, end < 0 ? undefined : end).join("\n"))?.[1];
}

function indentOf(line: string): number {
  return line.search(/\S|$/);
}
