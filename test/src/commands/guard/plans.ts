// Plans in the shape of `terraform show -json`.
export const SECRET = "hunter2-do-not-print";

export function change(address, actions, extra = {}) {
  return {
    address,
    mode: "managed",
    change: { actions: actions.split(","), before: { password: SECRET }, after: { password: SECRET } },
    ...extra,
  };
}

/** The changes of a collection whose size goes from one number to another. Those that stay get `staying`. */
export function resize(addressAt, from, to, staying = "no-op") {
  return Array.from({ length: Math.max(from, to) }, (_, index) => {
    const address = addressAt(index);
    if (index < to) return change(address, index < from ? staying : "create");
    const reason = address.endsWith('"]') ? "each_key" : address.endsWith("]") ? "count_index" : "no_module";
    return change(address, "delete", { action_reason: `delete_because_${reason}` });
  });
}

export const counted = (block) => (index) => `${block}[${index}]`;
export const workers = (from, to, staying?) => resize(counted("vm.worker"), from, to, staying);

/** `counts` gives, for a resource of the root module, what its count refers to. */
export function planJson(changes, counts?) {
  const resources = Object.entries(counts ?? {}).map(([address, reference]) => ({
    address,
    count_expression:
      typeof reference === "string" ? { references: [reference] } : { constant_value: reference },
  }));
  return {
    format_version: "1.2",
    planned_values: {},
    resource_changes: changes.flat(),
    configuration: { root_module: { resources } },
  };
}
