import { areEqual, asBoolean, asNumber, decide, type Data } from "./data.js";

const ON_NUMBERS: Readonly<Record<string, (a: number, b: number) => Data>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** Undefined means unknown. */
export function operate(operator: string, operands: readonly Data[]): Data | undefined {
  const [left = null, right = null] = operands;
  if (operator === "!") return not(asBoolean(left));
  if (operator === "==") return areEqual(left, right);
  if (operator === "!=") return not(areEqual(left, right));
  if (operator === "&&" || operator === "||") return decide(operands.map(asBoolean), operator === "||");
  const [a, b] = operands.length === 1 ? [0, asNumber(left)] : operands.map(asNumber);
  return a === undefined || b === undefined ? undefined : ON_NUMBERS[operator]?.(a, b);
}

function not(value: boolean | undefined): boolean | undefined {
  return value === undefined ? undefined : !value;
}
