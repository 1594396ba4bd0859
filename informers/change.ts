import type { Node, Pod } from "../planner/index.js";

/** Changes are told only while the cache is synced; `synced` stands for all that happened before it. */
export type Change =
  | { readonly kind: "pod"; readonly before?: Pod; readonly after?: Pod }
  | { readonly kind: "node"; readonly before?: Node; readonly after?: Node }
  | { readonly kind: "other" }
  | { readonly kind: "synced" };
