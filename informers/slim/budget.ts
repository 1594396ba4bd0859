import type { DisruptionBudget } from "../../planner/index.js";
import { integer, namespaceOf, object, text } from "./raw.js";
import { slimSelector } from "./selectors.js";

export function slimBudget(raw: unknown): DisruptionBudget {
  const metadata = object(object(raw).metadata);
  const status = object(object(raw).status);
  // The API server refuses every eviction while the status lags behind the spec.
  const isStale = (integer(status.observedGeneration) ?? 0) < (integer(metadata.generation) ?? 0);
  return {
    namespace: namespaceOf(metadata),
    name: text(metadata.name),
    selector: slimSelector(object(object(raw).spec).selector),
    disruptionsAllowed: isStale ? 0 : (integer(status.disruptionsAllowed) ?? 0),
  };
}
