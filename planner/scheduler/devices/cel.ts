// A device selector's CEL, with what Kubernetes adds to the language: quantities and semantic versions.
import { createRequire } from "node:module";
import type { Environment } from "@marcbachmann/cel-js";
import type { RE2JS } from "re2js";
import type { Attribute, DeviceKind } from "../../model/cluster.js";
import { compareText, groupBy, remember } from "../../model/collections.js";
import { parseQuantity } from "../../model/quantity.js";

const MOST_REMEMBERED_EXPRESSIONS = 1000;
const SEMVER = /^(\d+)\.(\d+)\.(\d+)(?:-([\w.-]+))?(?:\+[\w.-]+)?$/;
// The library's own `matches` backtracks, so that anyone who may make a claim could stall the planner.
const MATCHES_CALL = /\bmatches\b(?=\s*(\(|\/\/))/g;

class Quantity {
  constructor(readonly thousandths: number) {}
}

class Semver {
  constructor(
    readonly numbers: readonly number[],
    readonly prerelease: readonly string[],
  ) {}
}

/** A domain that the device does not have is empty, and no error. */
class Domains extends Map<string, unknown> {
  override get(domain: string): unknown {
    return super.get(domain) ?? new Map();
  }
}

/** Undefined when the evaluation fails, as it does for an attribute that the device lacks. */
export type DeviceSelector = (kind: DeviceKind) => boolean | undefined;

const selectors = new Map<string, DeviceSelector | null>();
const inputs = new WeakMap<DeviceKind, object>();
let environment: Environment | undefined;

/** Undefined for an expression that uses more of CEL than we have. */
export function compileSelector(expression: string): DeviceSelector | undefined {
  if (selectors.size >= MOST_REMEMBERED_EXPRESSIONS) selectors.clear();
  return remember(selectors, expression, () => compile(expression)) ?? undefined;
}

function compile(expression: string): DeviceSelector | null {
  environment ??= createEnvironment();
  const source = expression.replace(MATCHES_CALL, "matchesRe2");
  if (!environment.check(source).valid) return null;
  const program = environment.parse(source);
  const evaluate = (kind: DeviceKind): unknown => {
    try {
      return program(remember(inputs, kind, () => inputOf(kind)));
    } catch {
      return null;
    }
  };
  const results = new WeakMap<DeviceKind, unknown>();
  return (kind) => {
    const result = remember(results, kind, () => evaluate(kind));
    return typeof result === "boolean" ? result : undefined;
  };
}

function inputOf({ driver, attributes, capacity }: DeviceKind): object {
  const byDomain = <Value>(
    values: Readonly<Record<string, Value>>,
    convert: (value: Value) => unknown,
  ): Domains => {
    const domains = groupBy(Object.entries(values), ([name]) =>
      name.includes("/") ? name.split("/")[0] : driver,
    );
    const entries = [...domains].map(([domain = "", named]) => {
      const members = named.map(
        ([name, value]) => [name.slice(name.indexOf("/") + 1), convert(value)] as const,
      );
      return [domain, new Map(members)] as const;
    });
    // The library takes only a Map itself for a map.
    return Object.assign(new Domains(entries), { constructor: Map });
  };
  const device = {
    driver,
    allowMultipleAllocations: false,
    attributes: byDomain(attributes, valueOf),
    capacity: byDomain(capacity, quantity),
  };
  return { device };
}

function valueOf(attribute: Attribute): unknown {
  if (typeof attribute === "object") return semver(attribute.version);
  return typeof attribute === "number" ? BigInt(attribute) : attribute;
}

function quantity(text: string): Quantity {
  const [whole, thousandths] = [parseQuantity("", text), parseQuantity("cpu", text)];
  if (whole === undefined || thousandths === undefined) throw new Error(`${text} is no quantity`);
  return new Quantity(thousandths < Number.MAX_SAFE_INTEGER ? thousandths : whole * 1000);
}

function semver(text: string): Semver {
  const [, major, minor, patch, prerelease] = SEMVER.exec(text) ?? [];
  if (major === undefined) throw new Error(`${text} is no semantic version`);
  return new Semver([major, minor, patch].map(Number), prerelease?.split(".") ?? []);
}

function compareVersions(a: Semver, b: Semver): number {
  const isNumber = (part: string): boolean => /^\d+$/.test(part);
  const compareParts = (x: string, y: string | undefined): number => {
    if (y === undefined) return 1;
    if (isNumber(x) && isNumber(y)) return Number(x) - Number(y);
    return Number(isNumber(y)) - Number(isNumber(x)) || compareText(x, y);
  };
  const differences = [
    ...a.numbers.map((number, index) => number - (b.numbers[index] ?? 0)),
    Number(a.prerelease.length === 0) - Number(b.prerelease.length === 0),
    ...a.prerelease.map((part, index) => compareParts(part, b.prerelease[index])),
    a.prerelease.length - b.prerelease.length,
  ];
  return differences.find((difference) => difference !== 0) ?? 0;
}

function createEnvironment(): Environment {
  // Loading these would slow the start of every command, and most clusters have no claim.
  const load = createRequire(import.meta.url);
  const cel = load("@marcbachmann/cel-js") as { Environment: typeof Environment };
  const re2 = load("re2js") as { RE2JS: typeof RE2JS };
  const created = new cel.Environment({ enableOptionalTypes: true })
    .registerVariable("device", "map")
    .registerType("Quantity", Quantity)
    .registerType("Semver", Semver)
    .registerFunction("quantity(string): Quantity", quantity)
    .registerFunction("semver(string): Semver", semver)
    .registerFunction("Quantity.asInteger(): int", ({ thousandths }: Quantity) => BigInt(thousandths / 1000))
    .registerFunction(
      "Quantity.asApproximateFloat(): double",
      ({ thousandths }: Quantity) => thousandths / 1000,
    )
    .registerFunction("string.matchesRe2(string): bool", (text: string, pattern: string) =>
      re2.RE2JS.compile(pattern).matcher(text).find(),
    );
  for (const [index, part] of ["major", "minor", "patch"].entries())
    created.registerFunction(`Semver.${part}(): int`, ({ numbers }: Semver) => BigInt(numbers[index] ?? 0));
  registerOrder(created, "Quantity", (a: Quantity, b: Quantity) => a.thousandths - b.thousandths);
  registerOrder(created, "Semver", compareVersions);
  return created;
}

function registerOrder<Value>(
  into: Environment,
  type: string,
  compare: (a: Value, b: Value) => number,
): void {
  into
    .registerFunction(`${type}.compareTo(${type}): int`, (a: Value, b: Value) =>
      BigInt(Math.sign(compare(a, b))),
    )
    .registerFunction(`${type}.isGreaterThan(${type}): bool`, (a: Value, b: Value) => compare(a, b) > 0)
    .registerFunction(`${type}.isLessThan(${type}): bool`, (a: Value, b: Value) => compare(a, b) < 0)
    .registerOperator(`${type} == ${type}`, (a: Value, b: Value) => compare(a, b) === 0);
}
