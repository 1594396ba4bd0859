import { isDeepStrictEqual } from "node:util";
import type { PodShape, Selector } from "../../../../planner/index.js";

/** Controllers put these on each pod, and `matchLabelKeys` carries them into selectors. */
export const REVISION_LABELS = ["pod-template-hash", "controller-revision-hash"];

/** The API server tolerates these for a while on every pod. */
const DEFAULT_TOLERATIONS = ["node.kubernetes.io/not-ready", "node.kubernetes.io/unreachable"];

/** Equal but for what a pod gains on its way from a manifest into the cluster. */
export function isSameShape(a: PodShape, b: PodShape): boolean {
  return isDeepStrictEqual(asWritten(a), asWritten(b));
}

function asWritten(shape: PodShape): PodShape {
  return {
    ...shape,
    tolerations: shape.tolerations.filter(
      ({ key, effect }) => !(DEFAULT_TOLERATIONS.includes(key) && effect === "NoExecute"),
    ),
    podAffinity: shape.podAffinity.map(withoutRevision),
    podAntiAffinity: shape.podAntiAffinity.map(withoutRevision),
    spread: shape.spread.map(withoutRevision),
  };
}

function withoutRevision<Term extends { readonly selector?: Selector }>(term: Term): Term {
  return { ...term, selector: term.selector?.filter(({ key }) => !REVISION_LABELS.includes(key)) };
}
