import type { Pod } from "../cluster.js";
import type { Check } from "./rule.js";

export function resourcesRule({ shape: { requests } }: Pod): Check {
  const needs = Object.entries({ ...requests, pods: 1 }).map(([resource, wanted]) => ({ resource, wanted }));
  return (host) => {
    for (const { resource, wanted } of needs) {
      const free = host.free(resource);
      if (wanted > free) return { kind: "resource", resource, wanted, free };
    }
    return undefined;
  };
}
