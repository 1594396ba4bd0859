// The direction of imports. docs/architecture.md says what each folder is for.
const SOURCE = "^(planner|hcl|gitlab|informers|src)/";

/** Each layer may import those after it. Folders in one layer may not import each other. */
function layers(root, order) {
  return order.map((layer, index) => ({
    name: `${root}-imports-downward`,
    severity: "error",
    from: { path: `^${root}/(${layer})/` },
    to: { path: `^${root}/(${order.slice(0, index + 1).join("|")})/`, pathNot: `^${root}/$1/` },
  }));
}

module.exports = {
  forbidden: [
    { name: "no-file-cycle", severity: "error", from: {}, to: { circular: true } },
    {
      name: "no-folder-cycle",
      severity: "error",
      scope: "folder",
      from: { path: SOURCE },
      to: { circular: true },
    },
    // A folder imports its subfolders, so an import of an ancestor's file would close a cycle between the two.
    ...[1, 2, 3, 4].map((depth) => ({
      name: "no-import-from-ancestor-folder",
      severity: "error",
      from: { path: `(?=${SOURCE})(.+)${"/[^/]+".repeat(depth + 1)}$` },
      to: { path: "^$2/[^/]+$" },
    })),
    {
      name: "enter-through-index",
      severity: "error",
      from: { path: SOURCE },
      to: { path: SOURCE, pathNot: ["^$1/", "^[^/]+/index\\.ts$"] },
    },
    {
      // What this file does not export, src/ cannot reach: the client, and the jobs and pipelines behind an apply.
      name: "gitlab-shows-only-its-answers",
      severity: "error",
      from: { path: "^gitlab/index\\.ts$" },
      to: {
        path: "^gitlab/(client|applies)/",
        pathNot: "/(errors|model|transport|stack-applies)\\.ts$",
      },
    },
    ...layers("gitlab", ["check", "definition", "applies", "reviews", "client"]),
    ...layers("planner", [
      "scale-down|demand",
      "scale-up",
      "simulation",
      "pools",
      "orders|scheduler",
      "model",
    ]),
    ...layers("src", [
      "commands",
      "operator",
      "report|schedules",
      "repository|cluster",
      "settings",
      "files|timing|trailers",
    ]),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: "^(planner|hcl|gitlab|informers|src|charts|test)/" },
};
