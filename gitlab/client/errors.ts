export const GITLAB_ERROR_KINDS = [
  "token-invalid",
  "token-expired",
  "token-scope",
  "forbidden",
  "protected-branch",
  "push-rule",
  "project-moved",
  "not-found",
  "file-not-found",
  "conflict",
  "rate-limited",
  "unavailable",
  "timeout",
  "network",
  "tls",
  "redirect",
  "unexpected-response",
  "rejected",
] as const;

export type GitLabErrorKind = (typeof GITLAB_ERROR_KINDS)[number];

/** Has no `cause` on purpose: the errors of HTTP libraries carry the request, and so the token. */
export class GitLabError extends Error {
  override readonly name = "GitLabError";
  /** A write whose outcome is unknown. Read again before anything else. */
  readonly mayHaveLanded: boolean;
  /** When GitLab will take requests again, in epoch milliseconds. */
  readonly retryAt?: number;

  constructor(
    readonly kind: GitLabErrorKind,
    message: string,
    details: { mayHaveLanded?: boolean; retryAt?: number } = {},
  ) {
    super(message);
    this.mayHaveLanded = details.mayHaveLanded ?? false;
    this.retryAt = details.retryAt;
  }

  /** The same request may succeed a moment later. */
  get isTransient(): boolean {
    return ["rate-limited", "unavailable", "timeout", "network"].includes(this.kind);
  }
}

export function hasKind(error: unknown, ...kinds: readonly GitLabErrorKind[]): error is GitLabError {
  return error instanceof GitLabError && kinds.includes(error.kind);
}

/** Someone else has written first, so everything has to be read again. */
export function isConflict(error: unknown): boolean {
  return hasKind(error, "conflict");
}

/** As for a commit that a forced push dropped, and that GitLab has pruned since. */
export function isUnknownCommit(error: unknown): boolean {
  return hasKind(error, "not-found");
}

/** It is certain that the write has not taken effect. */
export function wasRefused(error: unknown): boolean {
  return error instanceof GitLabError && !error.mayHaveLanded;
}

/** When GitLab will take requests again, if it has said so. */
export function retryAtOf(error: unknown): number | undefined {
  return error instanceof GitLabError ? error.retryAt : undefined;
}

/** Why one request failed. */
export interface Diagnosis {
  readonly kind: GitLabErrorKind;
  /** The cause and the cure, worded to follow "Cannot read main.tf: ". */
  readonly reason: string;
  /** GitLab may have acted on the request all the same. */
  readonly mayHaveRun?: boolean;
  readonly retryAt?: number;
}
