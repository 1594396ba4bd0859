// The grammar nests `a ? b : c ? d : e` to the left, and Terraform to the right. So operators are taken
// from its tree as a flat row, and grouped here.
import { partsOf, partsOfType, soleTerm, textOf, unquote } from "./nodes.js";
import type { Source } from "./source.js";
import { parseSyntaxTree, type SyntaxNode } from "./syntax-tree.js";
import { TargetError } from "./target-error.js";
import { SPLAT_ITEM, type Term, type TermShape } from "./term.js";

/** Loosest first. */
const PRECEDENCE = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];
const WRAPPERS = new Set(["expression", "operation", "binary_operation", "unary_operation", "conditional"]);
const SUFFIXES = new Set(["get_attr", "index", "splat"]);

interface Reader {
  readonly source: Source;
  /** Where every term is said to start, when the text was taken out of a JSON string. */
  readonly origin?: number;
}

export function readTerm(source: Source, expression: SyntaxNode): Term {
  return readExpression({ source }, expression);
}

/** For an expression inside a JSON string, which starts at `origin` in its file. */
export function parseTerm(text: string, origin: number): Term {
  const source = { path: "", text: `term = ${text}\n` };
  try {
    const [expression] = parseSyntaxTree(source).descendantsOfType("expression");
    if (expression) return readExpression({ source, origin }, expression);
  } catch (error) {
    if (!(error instanceof TargetError)) throw error;
  }
  return { kind: "unsupported", start: origin, text };
}

function readExpression(reader: Reader, expression: SyntaxNode): Term {
  const row = flatten(expression);
  let at = 0;
  const accept = (...types: string[]): string | undefined =>
    types.includes(row[at]?.type ?? "") ? row[at++]?.type : undefined;
  const since = (first: number, shape: TermShape): Term =>
    termAt(reader, row[first] ?? expression, row[at - 1] ?? expression, shape);

  function conditional(): Term {
    const first = at;
    const condition = binary(0);
    if (!accept("?")) return condition;
    const yes = conditional();
    accept(":");
    return since(first, { kind: "conditional", condition, yes, no: conditional() });
  }
  function binary(level: number): Term {
    const operators = PRECEDENCE[level];
    if (!operators) return unary();
    const first = at;
    let left = binary(level + 1);
    for (let operator = accept(...operators); operator; operator = accept(...operators)) {
      left = since(first, { kind: "operation", operator, operands: [left, binary(level + 1)] });
    }
    return left;
  }
  function unary(): Term {
    const first = at;
    const operator = accept("-", "!");
    if (operator) return since(first, { kind: "operation", operator, operands: [unary()] });
    let term: Term;
    if (accept("(")) {
      const inner = conditional();
      accept(")");
      term = inner;
    } else {
      term = readPrimary(reader, row[at++] ?? expression);
    }
    while (SUFFIXES.has(row[at]?.type ?? ""))
      term = since(first, withSuffix(reader, term, row[at++] ?? expression));
    return term;
  }
  return conditional();
}

function flatten(node: SyntaxNode): SyntaxNode[] {
  return WRAPPERS.has(node.type) ? partsOf(node).flatMap(flatten) : [node];
}

function termAt({ source, origin }: Reader, first: SyntaxNode, last: SyntaxNode, shape: TermShape): Term {
  const start = first.startIndex;
  return { ...shape, start: origin ?? start, text: source.text.slice(start, last.endIndex) };
}

function withSuffix(reader: Reader, target: Term, suffix: SyntaxNode): TermShape {
  const text = textOf(reader.source, suffix);
  if (suffix.type === "get_attr")
    return { kind: "attribute", target, name: text.slice(1).trim().normalize() };
  const inner = soleTerm(suffix) ?? suffix;
  if (suffix.type === "index") {
    const [key] = expressionsIn(reader, inner);
    return key ? { kind: "index", target, key } : { kind: "attribute", target, name: text.slice(1) };
  }
  const item: Term = { kind: "name", start: target.start, text: SPLAT_ITEM };
  const each = partsOf(inner)
    .filter(({ type }) => SUFFIXES.has(type))
    .reduce<Term>((term, next) => termAt(reader, next, next, withSuffix(reader, term, next)), item);
  return { kind: "splat", target, each };
}

function readPrimary(reader: Reader, node: SyntaxNode): Term {
  return termAt(reader, node, node, shapeOf(reader, node));
}

function shapeOf(reader: Reader, node: SyntaxNode): TermShape {
  switch (node.type) {
    case "literal_value":
      return { kind: "literal", content: unquote(textOf(reader.source, node)) };
    case "variable_expr":
      return { kind: "name" };
    case "collection_value":
    case "template_expr":
    case "for_expr": {
      const inner = soleTerm(node);
      return inner ? shapeOf(reader, inner) : { kind: "unsupported" };
    }
    case "tuple":
      return { kind: "tuple", items: expressionsIn(reader, node) };
    case "object":
      return {
        kind: "object",
        pairs: partsOfType(node, "object_elem").flatMap((pair) => readPair(reader, pair)),
      };
    case "function_call":
      return readCall(reader, node);
    case "quoted_template":
    case "heredoc_template":
      return readTemplate(reader, node);
    case "for_tuple_expr":
    case "for_object_expr":
      return readFor(reader, node);
    default:
      return { kind: "unsupported" };
  }
}

function expressionsIn(reader: Reader, node: SyntaxNode | undefined): Term[] {
  return node ? partsOfType(node, "expression").map((part) => readExpression(reader, part)) : [];
}

function readPair(reader: Reader, pair: SyntaxNode): [Term, Term][] {
  const [key, value] = expressionsIn(reader, pair);
  if (!key || !value) return [];
  const isBareName = key.kind === "name" && !textOf(reader.source, pair).startsWith("(");
  return [[isBareName ? { ...key, kind: "template", parts: [key.text.normalize()] } : key, value]];
}

function readCall(reader: Reader, call: SyntaxNode): TermShape {
  const [name = call, , list] = partsOf(call);
  const spreads = list !== undefined && partsOfType(list, "ellipsis").length > 0;
  return { kind: "call", name: textOf(reader.source, name), args: expressionsIn(reader, list), spreads };
}

/** The text between interpolations comes from the source, because the grammar drops spaces at its edges. */
function readTemplate(reader: Reader, template: SyntaxNode): TermShape {
  const isQuoted = template.type === "quoted_template";
  const nodes = partsOf(template);
  const parts: (string | Term)[] = [];
  let from = nodes[isQuoted ? 0 : 1]?.endIndex;
  function addTextUntil(end: number | undefined): void {
    const text = reader.source.text.slice(from, end);
    const content = isQuoted ? unquote(`"${text}"`) : text.replace(/^\r?\n|\r?\n[ \t]*$/g, "");
    if (content !== "") parts.push(content);
  }
  for (const node of nodes) {
    if (node.type !== "template_interpolation" && node.type !== "template_directive") continue;
    addTextUntil(node.startIndex);
    parts.push(expressionsIn(reader, node)[0] ?? readPrimary(reader, node));
    from = node.endIndex;
  }
  addTextUntil(nodes.at(-1)?.startIndex);
  return { kind: "template", parts };
}

function readFor(reader: Reader, loop: SyntaxNode): TermShape {
  const [intro = loop] = partsOfType(loop, "for_intro");
  const names = partsOfType(intro, "identifier").map((name) => textOf(reader.source, name));
  const [collection] = expressionsIn(reader, intro);
  const results = expressionsIn(reader, loop);
  const [item, itemName] = [results.at(-1), names.at(-1)];
  if (!collection || !item || itemName === undefined) return { kind: "unsupported" };
  const [filter] = expressionsIn(reader, partsOfType(loop, "for_cond")[0]);
  const groups = partsOfType(loop, "ellipsis").length > 0;
  return {
    kind: "for",
    keyName: names.at(-2),
    itemName,
    collection,
    key: results.at(-2),
    item,
    filter,
    groups,
  };
}
