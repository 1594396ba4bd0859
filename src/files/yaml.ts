// YAML with bounds on nesting and aliases, so that no file can exhaust the stack or the memory.
import { Composer, type CST, type Document, isScalar, Lexer, Parser, visit } from "yaml";
import type { Work } from "../../planner/index.js";
import { countLines, FileError } from "./text.js";

export const MAX_DEPTH = 100;
export const TOO_DEEP = `is nested more than ${MAX_DEPTH} levels deep`;
const MAX_ALIAS_EXPANSIONS = 1000;
const LEXEMES_PER_STEP = 10_000;

/** The documents of `text` that are not empty. Errors count lines from `firstLine`. */
export function* parseYaml(text: string, firstLine = 1): Work<Document[]> {
  const refuse = (message: string, offset: number): never => {
    throw new FileError(message, firstLine + countLines(text, offset));
  };
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ merge: true, uniqueKeys: false, logLevel: "error" });
  const documents = [...composer.compose(yield* tokenise(text, refuse), true)];
  for (const document of documents) {
    yield;
    const [error] = document.errors;
    if (error) {
      refuse(`is not valid YAML: ${error.message}${hintFor(text, error.pos)}`, error.pos[0]);
    }
    visit(document, {
      Map(_, { items }) {
        const seen = new Set<unknown>();
        for (const { key } of items) {
          if (!isScalar(key)) continue;
          if (seen.has(key.value)) refuse(`repeats the key "${String(key.value)}"`, key.range?.[0] ?? 0);
          seen.add(key.value);
        }
      },
    });
  }
  return documents.filter(({ contents }) => contents && !(isScalar(contents) && contents.value === null));
}

export function toPlainValue(document: Document): unknown {
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: MAX_ALIAS_EXPANSIONS });
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new FileError(
      cause.startsWith("Excessive alias count")
        ? `has YAML aliases that expand more than ${MAX_ALIAS_EXPANSIONS} times; write them out`
        : `is not valid YAML: ${cause}`,
    );
  }
  // An alias can deepen a value, without end if it stands inside its own anchor.
  if (isDeeperThan(MAX_DEPTH, value)) throw new FileError(TOO_DEEP);
  return value;
}

function hintFor(text: string, [start, end]: readonly [number, number]): string {
  if (text.slice(start, end).includes("\u00A0")) return " (a no-break space stands for a space)";
  const lineSoFar = text.slice(text.lastIndexOf("\n", start) + 1, start + 1);
  return /: +[*@]/.test(lineSoFar) ? " (a value that starts with * or @ needs quotes)" : "";
}

function* tokenise(text: string, refuse: (message: string, offset: number) => never): Work<CST.Token[]> {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  let lexemes = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) tokens.push(token);
    // The stack also holds the document and the scalar at hand.
    if (parser.stack.length > MAX_DEPTH + 2) refuse(TOO_DEEP, parser.offset);
    if (++lexemes % LEXEMES_PER_STEP === 0) yield;
  }
  return [...tokens, ...parser.end()];
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => isDeeperThan(levels - 1, child));
}
