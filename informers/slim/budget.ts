import type { DisruptionBudget } from "../../planner/index.js";
import { integer, namespaceOf, object, text } from "./raw.js";
import { slimSelector } from "./selectors.js";

export function slimBudget(raw: unknown): DisruptionBudget {
  const metadata = object(object(raw).metadata);
  const spec = object(object(raw).spec);
  const status = object(object(raw).status);
  // The API server lets no eviction use the budget while the status lags behind the spec.
  const isStale = (integer(status.observedGeneration) ?? 0) < (integer(metadata.generation) ?? 0);
  const desired = integer(status.desiredHealthy) ?? 0;
  const isHealthy = desired > 0 && (integer(status.currentHealthy) ?? 0) >= desired;
  return {
    namespace: namespaceOf(metadata),
    name: text(metadata.name),
    selector: slimSelector(spec.selector),
    disruptionsAllowed: isStale ? 0 : (integer(status.disruptionsAllowed) ?? 0),
    allowsUnready: spec.unhealthyPodEvictionPolicy === "AlwaysAllow" || isHealthy || undefined,
  };
}
