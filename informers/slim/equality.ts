// For plain data only. JSON.stringify and isDeepStrictEqual would do, but slow a large list down markedly.

type Fields = Readonly<Record<string, unknown>>;

export function isEqual(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== "object" || typeof right !== "object" || !left || !right) return false;
  if (!Array.isArray(left)) return hasEqualFields(left as Fields, right as Fields);
  if (!Array.isArray(right) || left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) if (!isEqual(left[index], right[index])) return false;
  return true;
}

function hasEqualFields(left: Fields, right: Fields): boolean {
  let fields = 0;
  for (const key in left) {
    const other = right[key];
    if (!isEqual(left[key], other) || (other === undefined && !(key in right))) return false;
    fields++;
  }
  return fields === Object.keys(right).length;
}

/** A 30-bit number, which V8 keeps unboxed. Equal values have equal hashes if their keys are in one order. */
export function hashOf(value: unknown): number {
  return mixIn(0, value) >>> 2;
}

function mixIn(seed: number, value: unknown): number {
  let hash = seed;
  if (typeof value === "string") {
    for (let index = 0; index < value.length; index++) hash = mix(hash, value.charCodeAt(index));
  } else if (typeof value === "number") {
    hash = mix(mix(hash, value), value / 2 ** 32);
  } else if (Array.isArray(value)) {
    for (const item of value) hash = mixIn(hash, item);
  } else if (typeof value === "object") {
    for (const key in value) hash = mixIn(mix(hash, key.length), (value as Fields)[key]);
  }
  return mix(hash, value === true ? 2 : 1);
}

/** One step of FNV-1a. */
function mix(hash: number, word: number): number {
  return Math.imul(hash ^ word, 16777619);
}
