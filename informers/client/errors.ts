export class KubeApiError extends Error {
  override readonly name = "KubeApiError";
  /** The HTTP status. Absent when no answer came, so a write may or may not have happened. */
  readonly status?: number;
  readonly retryAfterMs?: number;

  constructor(message: string, details: { status?: number; retryAfterMs?: number } = {}) {
    super(message);
    this.status = details.status;
    this.retryAfterMs = details.retryAfterMs;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is KubeApiError {
  return error instanceof KubeApiError && error.status !== undefined && statuses.includes(error.status);
}

export function messageOf(error: unknown): string {
  // A connection that failed on every address of a host has its reasons inside, and no message.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join("; ");
  return error instanceof Error ? error.message : String(error);
}
