import grammar from "@tree-sitter-grammars/tree-sitter-hcl";
import Parser from "tree-sitter";
import { refusal, type Source } from "./source.js";
import type { TargetError } from "./target-error.js";

export type SyntaxNode = Parser.SyntaxNode;

const parser = new Parser();
parser.setLanguage(grammar);

/** Parses HCL, or refuses it at its first error. Read text from the source, never from a node. */
export function parseSyntaxTree(source: Source): SyntaxNode {
  rejectStrayCharacters(source);
  const root = parser.parse(maskExponents(source.text)).rootNode;
  const error = root.hasError ? firstError(root).startIndex : undefined;
  const openQuote = findUnclosedString(source, root);
  if (openQuote !== undefined && openQuote <= (error ?? openQuote)) {
    throw refusal(source, openQuote, "syntax error: a string does not close on this line. Add its quote.");
  }
  if (error !== undefined) throw syntaxError(source, error);
  return root;
}

function rejectStrayCharacters(source: Source): void {
  const { text } = source;
  if (text.includes("\0")) {
    throw refusal(source, text.indexOf("\0"), "this line holds a NUL character. Remove it.");
  }
  if (text.includes("\r") && !text.includes("\n")) {
    throw refusal(source, 0, "the lines end in CR alone. Save the file with LF or CRLF line ends.");
  }
}

/**
 * The grammar takes the valid `1e3` for `1` and a name, at times with no error.
 * It is shown `103` instead: one number, in the same place.
 */
function maskExponents(text: string): string {
  return text.replace(/\b\d+e[+-]?\d+\b/gi, (number) => number.replace(/\D/g, "0"));
}

/** The grammar lets a string run over lines, so it reports a lost quote late or not at all. */
function findUnclosedString({ text }: Source, root: SyntaxNode): number | undefined {
  // Gives up at "{", because an interpolation may hold quotes and line breaks of its own.
  const unclosed = /"[^"\\{\n]*(?:\\.[^"\\{\n]*)*\n/y;
  return root
    .descendantsOfType("quoted_template_start")
    .map(({ startIndex }) => startIndex)
    .find((index) => {
      unclosed.lastIndex = index;
      return unclosed.test(text);
    });
}

function firstError(root: SyntaxNode): SyntaxNode {
  let node = root;
  for (;;) {
    const child = node.children.find(({ hasError }) => hasError);
    if (!child) return node;
    node = child;
  }
}

function syntaxError(source: Source, index: number): TargetError {
  return refusal(
    source,
    index,
    "syntax error near this line; `terraform fmt` shows the exact place. If Terraform accepts the file, " +
      "end each object item here with a comma and keep heredoc markers short and ASCII, or move the count to a file of its own.",
  );
}
