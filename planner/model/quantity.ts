const QUANTITY = /^\+?(?=\.?\d)(\d*)(?:\.(\d*))?(?:([KMGTPE]i)|[eE]([+-]?\d{1,3})|([numkMGTPE]))?$/;
const BINARY_SUFFIXES = ["Ki", "Mi", "Gi", "Ti", "Pi", "Ei"];
const DECIMAL_EXPONENTS: Record<string, number> = {
  n: -9,
  u: -6,
  m: -3,
  k: 3,
  M: 6,
  G: 9,
  T: 12,
  P: 15,
  E: 18,
};

/**
 * Reads a Kubernetes quantity exactly, rounded up to the resource's unit as kube-scheduler does.
 * Returns undefined for a negative one and for text that is no quantity.
 */
export function parseQuantity(resource: string, text: string): number | undefined {
  const match = QUANTITY.exec(text);
  if (!match) return undefined;
  const [, whole = "", fraction = "", binary, written, decimal = ""] = match;
  const exponent =
    Number(written ?? DECIMAL_EXPONENTS[decimal] ?? 0) - fraction.length + (resource === "cpu" ? 3 : 0);
  const digits = BigInt(whole + fraction) * 1024n ** BigInt(binary ? BINARY_SUFFIXES.indexOf(binary) + 1 : 0);
  const scale = 10n ** BigInt(Math.abs(exponent));
  const amount = exponent >= 0 ? digits * scale : (digits + scale - 1n) / scale;
  return Math.min(Number(amount), Number.MAX_SAFE_INTEGER);
}

/** An amount with its resource, for people: "1.5 CPU", "14.5Gi memory", "2 nvidia.com/gpu". */
export function formatResource(resource: string, amount: number): string {
  return `${formatAmount(resource, amount)} ${resource === "cpu" ? "CPU" : resource}`;
}

export function formatAmount(resource: string, amount: number): string {
  if (resource === "cpu") return String(amount / 1000);
  if (!/^(memory$|(ephemeral-)?storage$|hugepages-)/.test(resource)) return String(amount);
  const power = BINARY_SUFFIXES.findLastIndex((_, index) => amount >= 1024 ** (index + 1));
  return `${Number((amount / 1024 ** (power + 1)).toFixed(2))}${BINARY_SUFFIXES[power] ?? ""}`;
}

/** GPUs and the like, which a device plugin lists some time after the node is Ready. */
export function isDevice(resource: string): boolean {
  return resource.includes("/");
}
