import { setTimeout as sleep } from "node:timers/promises";
import type { KubeApi } from "./client/api.js";
import { hasStatus, KubeApiError, messageOf } from "./client/errors.js";
import { filterOf, isAbsent, listAll } from "./list.js";
import type { Resource } from "./slim/resources.js";
import { object, text } from "./slim/raw.js";
import type { Store } from "./slim/store.js";
import { backoffMs, type Timing } from "./timing.js";

/** A starting API server refuses everyone until it has read its roles, so lost access must be lost for a while. */
const REFUSALS_BEFORE_BLIND = 6;

/** Failures after which the server cannot go on from our version: it is too old, or too new after a restore. */
const LOST_PLACE = [410, 500, 504];

interface InformerOptions {
  readonly api: KubeApi;
  readonly resource: Resource;
  readonly store: Pick<Store<unknown>, "replace" | "clear">;
  readonly timing: Timing;
  readonly onObject: (verb: "put" | "delete", raw: unknown) => void;
  readonly onState: () => void;
  readonly onProblem: (problem: string) => void;
  readonly onRecovered: () => void;
}

/**
 * Keeps one store equal to the server, whatever happens. client-node's ListWatch cannot: it stops for good
 * on most errors, retries the others without a pause, and holds a copy of each object's metadata.
 */
export class Informer {
  state: "syncing" | "synced" | "forbidden" | "absent" = "syncing";
  relists = 0;
  readonly #options: InformerOptions;
  #path = "";
  #resourceVersion = "";
  #hasListed = false;
  #failures = 0;
  #refusalsLeft = 1;
  #problem?: string;

  constructor(options: InformerOptions) {
    this.#options = options;
  }

  get isBlind(): boolean {
    return this.state === "forbidden" || this.state === "absent";
  }

  async run(signal: AbortSignal): Promise<void> {
    for (;;) {
      try {
        if (!this.#resourceVersion) await this.#list(signal);
        await this.#watch(signal);
      } catch (error) {
        if (signal.aborted) return;
        // Being stopped cuts the pause short, and the next request then fails at once.
        await sleep(this.#handleFailure(error), undefined, { signal }).catch(() => undefined);
      }
    }
  }

  async #list(signal: AbortSignal): Promise<void> {
    const { api, resource, store, timing } = this.#options;
    await store.replace(async (add) => {
      const listed = await listAll({ api, resource, pageTimeoutMs: timing.pageTimeoutMs, signal }, add);
      this.#path = listed.path;
      this.#resourceVersion = listed.resourceVersion;
    });
    if (this.#hasListed) this.relists++;
    this.#hasListed = true;
  }

  async #watch(signal: AbortSignal): Promise<void> {
    const { api, resource, timing } = this.#options;
    const timeoutSeconds = Math.floor(timing.watchSeconds * (1 + Math.random() / 2));
    const watch: { timer?: NodeJS.Timeout; isSettled?: boolean } = {};
    const settle = (): void => {
      watch.isSettled = true;
      if (!signal.aborted) this.#handleSuccess();
    };
    try {
      await api.watch({
        path: this.#path,
        query: {
          ...filterOf(resource),
          resourceVersion: this.#resourceVersion,
          allowWatchBookmarks: true,
          timeoutSeconds,
        },
        openTimeoutMs: timing.watchGraceMs,
        timeoutMs: timeoutSeconds * 1000 + timing.watchGraceMs,
        signal,
        onOpen: () => (watch.timer = setTimeout(settle, timing.settleMs)),
        onEvent: (type, raw) => this.#handleEvent(type, raw),
      });
    } finally {
      clearTimeout(watch.timer);
    }
    if (!watch.isSettled) throw new KubeApiError(`${api.server} closed the watch as soon as it opened`);
  }

  #handleEvent(type: string, raw: unknown): void {
    this.#resourceVersion = text(object(object(raw).metadata).resourceVersion) || this.#resourceVersion;
    if (type === "ADDED" || type === "MODIFIED") this.#options.onObject("put", raw);
    if (type === "DELETED") this.#options.onObject("delete", raw);
  }

  #handleSuccess(): void {
    this.#failures = 0;
    this.#refusalsLeft = REFUSALS_BEFORE_BLIND;
    this.#enter("synced");
  }

  /** Returns how long to pause. */
  #handleFailure(error: unknown): number {
    const { resource, store, timing } = this.#options;
    if (!resource.isRequired && hasStatus(error, 403, 404) && --this.#refusalsLeft <= 0) {
      this.#resourceVersion = "";
      this.#failures = 0;
      store.clear();
      this.#enter(isAbsent(resource, error) ? "absent" : "forbidden");
      return timing.blindRetryMs;
    }
    this.#failures++;
    if (hasStatus(error, ...LOST_PLACE) || isAbsent(resource, error)) this.#resourceVersion = "";
    if (!this.isBlind) {
      this.#enter("syncing");
      // History expires in the ordinary course of things; only a list that does not help is a problem.
      if (this.#failures > 1 || !hasStatus(error, 410)) this.#report(messageOf(error));
    }
    const retryAfterMs = error instanceof KubeApiError ? error.retryAfterMs : undefined;
    return (retryAfterMs ?? 0) + backoffMs(timing, this.#failures);
  }

  #report(problem: string): void {
    // Versions and ports differ between two failures of one kind.
    const kind = problem.replace(/\d{4,}/g, "");
    if (kind === this.#problem) return;
    this.#problem = kind;
    this.#options.onProblem(problem);
  }

  #enter(state: Informer["state"]): void {
    if (state === this.state) return;
    this.state = state;
    if (state !== "syncing" && this.#problem !== undefined) {
      this.#problem = undefined;
      this.#options.onRecovered();
    }
    this.#options.onState();
  }
}
