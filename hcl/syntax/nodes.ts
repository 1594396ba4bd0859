import type { Source } from "./source.js";
import type { SyntaxNode } from "./syntax-tree.js";

const ESCAPE = /\\u[\da-fA-F]{4}|\\U(?:000[\da-fA-F]|0010)[\da-fA-F]{4}|\\.|\$\$\{|%%\{/g;
const CONTROL_CHARACTERS: Readonly<Record<string, string>> = { "\\n": "\n", "\\r": "\r", "\\t": "\t" };

/** In `{ a = 1 }.a` and `[1, 2][0]` the accessor is the collection's sibling, not its parent. */
export function soleTerm(node: SyntaxNode): SyntaxNode | undefined {
  const parts = partsOf(node);
  return parts.length === 1 ? parts[0] : undefined;
}

/** Comments are nodes too, and may stand between any two others. */
export function partsOf(node: SyntaxNode): SyntaxNode[] {
  return node.children.filter(({ type }) => type !== "comment");
}

export function partsOfType(node: SyntaxNode, type: string): SyntaxNode[] {
  return node.children.filter((child) => child.type === type);
}

export function textOf(source: Source, node: SyntaxNode): string {
  return source.text.slice(node.startIndex, node.endIndex);
}

export function unquote(text: string): string {
  if (!text.startsWith('"')) return text.normalize();
  const content = text.slice(1, -1).replace(ESCAPE, (escape) => {
    if (escape.length > 3) return String.fromCodePoint(Number.parseInt(escape.slice(2), 16));
    return CONTROL_CHARACTERS[escape] ?? escape.slice(1);
  });
  return content.normalize();
}
