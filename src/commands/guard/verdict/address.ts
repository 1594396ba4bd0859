// Terraform's addresses, such as module.pool["a"].aws_instance.worker[2].

export type Key = number | string;

const KEY = /\[(\d+|"(?:[^"\\]|\\.)*")\]/g;

/** Each `count` or `for_each` that the address lies in, outermost first, and its key there. */
export function keysOf(address: string): { collection: string; key: Key }[] {
  return [...address.matchAll(KEY)].map(({ 1: key = "", index }) => ({
    collection: address.slice(0, index),
    key: key.startsWith('"') ? key.slice(1, -1) : Number(key),
  }));
}

/** The block in the configuration that makes the instance. */
export function blockOf(address: string): string {
  return address.replace(KEY, "");
}

/** A pattern for every instance of that block. */
export function anyInstanceOf(address: string): string {
  return address.replace(KEY, "[*]");
}

/** As with `-target`, a pattern covers the instances and the contents of what it names. `*` is a wildcard. */
export function addressMatcher(pattern: string): (address: string) => boolean {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/[^\w]/g, "\\$&"));
  const expression = new RegExp(`^${parts.join(".*")}($|[.[])`, "s");
  return (address) => expression.test(address);
}
