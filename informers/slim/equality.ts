// For plain data only. JSON.stringify and isDeepStrictEqual would do, but slow a large list down markedly.

type Fields = Readonly<Record<string, unknown>>;

export function isEqual(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== "object" || typeof right !== "object" || !left || !right) return false;
  if (Array.isArray(left)) {
    if (!Array.isArray(right) || left.length !== right.length) return false;
    return left.every((item, index) => isEqual(item, right[index]));
  }
  let fields = 0;
  for (const key in left) {
    if (!(key in right) || !isEqual((left as Fields)[key], (right as Fields)[key])) return false;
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
