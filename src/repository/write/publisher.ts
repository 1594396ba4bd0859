import type { RepositoryState } from "../read/state.js";
import type { Request } from "./edits.js";

/** What became of a request. */
export type Outcome =
  | { readonly kind: "nothing" }
  | { readonly kind: "committed" | "withdrawn" | "taken-over" | "applied"; readonly url: string }
  | { readonly kind: "proposed"; readonly url: string; readonly isNewCommit: boolean }
  | { readonly kind: "cooling-down"; readonly until: number }
  | { readonly kind: "declined"; readonly until: number; readonly url: string };

/** Throws when this replica must no longer write. It is called before every write. */
export type Guard = () => void;

/** Either the repository already says what there is to say, or this write brings it there. */
export type Intent = { readonly settled: Outcome } | { readonly write: (guard: Guard) => Promise<Outcome> };

/** Works out, without a request to GitLab, what it takes to publish the edits. No edits means that none is needed. */
export type Publisher = (request: Request, repository: RepositoryState, now: number) => Intent;

/** A raise waits for the cooldown that began at `since`. */
export function coolingDown(
  { edits }: Request,
  since: number,
  cooldownMs: number,
  now: number,
): Intent | undefined {
  const until = since + cooldownMs;
  const isRaise = edits.some(({ pool, to }) => to > pool.count);
  // GitLab's clock may be ahead of ours, and a cooldown of zero must still mean none.
  return isRaise && cooldownMs > 0 && now < until ? { settled: { kind: "cooling-down", until } } : undefined;
}
