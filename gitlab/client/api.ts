import { GitLabError, type GitLabErrorKind } from "./errors.js";
import {
  exchange,
  type Absence,
  type Answer,
  type Call,
  type ResourceOptions,
  type Route,
} from "./exchange.js";
import { describePause } from "./retry-after.js";

const READ_ATTEMPTS = 4;
const FIRST_BACKOFF_MS = 500;
/** No wait ends later than this after a read began. Longer trouble is for the next check. */
const READ_PATIENCE_MS = 5000;

export const MAX_PER_PAGE = 100;
const MAX_PAGES = 50;

export interface ApiOptions extends Route {
  readonly token: () => string;
  readonly onRequest?: (request: { operation: string; outcome: "ok" | GitLabErrorKind }) => void;
}

interface PagedCall<T> extends Omit<Call<T[]>, "send"> {
  readonly send: (options: ResourceOptions, page: { page: number; perPage: number }) => Promise<unknown>;
}

export interface PageLimit<T> {
  readonly mostPages: number;
  readonly isEnough?: (page: readonly T[]) => boolean;
}

export interface Listing<T> {
  readonly items: T[];
  /** The limit on pages ended the reading. */
  readonly isCutShort: boolean;
  readonly absence?: Absence;
}

/** Decides when a call is sent: reads again after a passing fault, writes once, nothing during a pause. */
export class Api {
  /** By operation: what was done without, because a fine-grained token lacks the permission. */
  readonly lackedPermissions = new Map<string, string>();
  readonly #options: ApiOptions;
  #pausedUntil = 0;
  #isClosed = false;

  constructor(options: ApiOptions) {
    this.#options = options;
  }

  async read<T>(call: Call<T>): Promise<T> {
    return (await this.#sendPatiently(call)).value;
  }

  /** Page after page, until the list ends, `mostPages` are read, or a page satisfies `isEnough`. */
  async readPages<T>(call: PagedCall<T>, { mostPages, isEnough }: PageLimit<T>): Promise<Listing<T>> {
    const items: T[] = [];
    for (let page = 1; page <= mostPages; page++) {
      const send = (options: ResourceOptions): Promise<unknown> =>
        call.send(options, { page, perPage: MAX_PER_PAGE });
      const { value, hasNextPage, absence } = await this.#sendPatiently({ ...call, send });
      items.push(...value);
      if (!hasNextPage || isEnough?.(value)) return { items, isCutShort: false, absence };
    }
    return { items, isCutShort: true };
  }

  /** Every page or an error, since a partial list would pass for "there is none". */
  async readAll<T>(call: PagedCall<T>): Promise<Listing<T>> {
    const listing = await this.readPages(call, { mostPages: MAX_PAGES });
    if (!listing.isCutShort) return listing;
    throw new GitLabError(
      "unexpected-response",
      `Cannot ${call.purpose}: the list goes on past ${MAX_PAGES} pages. Shorten it, or check for a proxy that drops the query string.`,
    );
  }

  async write<T>(call: Call<T>): Promise<T> {
    return (await this.#sendOnce(call)).value;
  }

  close(): void {
    this.#isClosed = true;
  }

  async #sendPatiently<T>(call: Call<T>): Promise<Answer<T>> {
    const giveUpAt = Date.now() + READ_PATIENCE_MS;
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#sendOnce(call);
      } catch (error) {
        const isTransient = error instanceof GitLabError && error.isTransient;
        if (!isTransient || attempt === READ_ATTEMPTS || this.#isClosed) throw error;
        const resumeAt = Math.max(this.#pausedUntil, Date.now() + backoffMs(attempt));
        if (resumeAt > giveUpAt) throw error;
        await new Promise((resolve) => setTimeout(resolve, resumeAt - Date.now()));
      }
    }
  }

  async #sendOnce<T>(call: Call<T>): Promise<Answer<T>> {
    const { operation, purpose } = call;
    this.#refuseUnlessReady(purpose);
    const token = this.#readToken(purpose);
    try {
      const answer = await exchange(call, this.#options, token);
      this.#options.onRequest?.({ operation, outcome: "ok" });
      const lacked = answer.absence?.lackedPermission;
      if (lacked) this.lackedPermissions.set(operation, `cannot ${purpose}: ${lacked}`);
      return answer;
    } catch (error) {
      if (error instanceof GitLabError) {
        this.#pausedUntil = Math.max(this.#pausedUntil, error.retryAt ?? 0);
        this.#options.onRequest?.({ operation, outcome: error.kind });
      }
      throw error;
    }
  }

  #refuseUnlessReady(purpose: string): void {
    if (this.#isClosed) throw new GitLabError("network", `Cannot ${purpose}: the GitLab client is closed.`);
    const retryAt = this.#pausedUntil;
    if (Date.now() < retryAt) {
      const message = `Cannot ${purpose}: GitLab asked for a pause. ${describePause(retryAt)}`;
      throw new GitLabError("rate-limited", message, { retryAt });
    }
  }

  #readToken(purpose: string): string {
    const token = this.#options.token().trim();
    if (/^[!-~]+$/.test(token)) return token;
    const flaw = token ? "holds a space, a line break or a character outside ASCII" : "is empty";
    throw new GitLabError(
      "token-invalid",
      `Cannot ${purpose}: the token ${flaw}. Check --gitlab-token or its file.`,
    );
  }
}

/** Between half and all of 0.5 s, 1 s, 2 s, so that clients which failed together do not return together. */
function backoffMs(attempt: number): number {
  return Math.round(FIRST_BACKOFF_MS * 2 ** (attempt - 1) * (0.5 + Math.random() / 2));
}
