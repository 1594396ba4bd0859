import type { Pod } from "../../model/cluster.js";
import type { Filter } from "./filter.js";

export function resourcesFilter({ shape: { requests } }: Pod): Filter {
  const needs = Object.entries({ ...requests, pods: 1 }).map(([resource, wanted]) => ({ resource, wanted }));
  return (nodeInfo) => {
    for (const { resource, wanted } of needs) {
      const free = nodeInfo.free(resource);
      if (wanted > free) return { kind: "resource", resource, wanted, free };
    }
    return undefined;
  };
}
