/** The way from the root of a YAML or JSON value to one of its parts. */
export type KeyPath = readonly PropertyKey[];

/** As `pools[0].labels["a.io/b"]`. */
export function formatPath(path: KeyPath): string {
  const step = (key: PropertyKey): string =>
    typeof key === "string" && /^[\w$-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return path.map(step).join("").replace(/^\./, "");
}
