import type { GitLabProject } from "../../../gitlab/index.js";
import { cooldownEndOf, type RepositoryState } from "../read/state.js";
import { applyEdits, type Request } from "./edits.js";
import { commitMessage } from "./message.js";

/** What became of a request. */
export type Outcome =
  | { readonly kind: "nothing" }
  | { readonly kind: "committed" | "withdrawn" | "taken-over"; readonly url: string }
  | { readonly kind: "proposed"; readonly url: string; readonly isNewCommit: boolean }
  | { readonly kind: "cooling-down"; readonly until: number }
  | { readonly kind: "declined"; readonly until: number; readonly url: string };

/** Throws when this replica must no longer write. It is called before every write. */
export type Guard = () => void;

/** Either the repository already says what there is to say, or this write brings it there. */
export type Intent = { readonly settled: Outcome } | { readonly write: (guard: Guard) => Promise<Outcome> };

/** Works out, without a request to GitLab, what it takes to publish the edits. No edits means that none is needed. */
export type Publisher = (request: Request, repository: RepositoryState, now: number) => Intent;

export function coolingDown(
  { edits }: Request,
  repository: RepositoryState,
  cooldownMs: number,
  now: number,
): Intent | undefined {
  const until = cooldownEndOf(repository, cooldownMs);
  const isRaise = edits.some(({ pool, to }) => to > pool.count);
  return isRaise && now < until ? { settled: { kind: "cooling-down", until } } : undefined;
}

export function directPublisher(gitlab: GitLabProject, branch: string, cooldownMs: number): Publisher {
  return (request, repository, now) => {
    if (request.edits.length === 0) return { settled: { kind: "nothing" } };
    const write = async (guard: Guard): Promise<Outcome> => {
      const commit = { branch, message: commitMessage(request), files: applyEdits(request.edits) };
      guard();
      return { kind: "committed", url: (await gitlab.commit(commit)).webUrl };
    };
    return coolingDown(request, repository, cooldownMs, now) ?? { write };
  };
}
