import pDebounce from "p-debounce";

interface Burst {
  readonly note: () => Promise<void>;
  readonly controller: AbortController;
  readonly longestWait: NodeJS.Timeout;
}

/** Turns any number of wake-ups into runs that never overlap, and loses none that comes during a run. */
export class Trigger {
  private readonly runInTurn: () => Promise<void>;
  private burst?: Burst;
  private lastRun: Promise<void> = Promise.resolve();
  private isStopped = false;

  /** `run` must not reject. */
  constructor(
    run: () => Promise<void>,
    private readonly waits: { readonly debounceMs: number; readonly debounceMaxMs: number },
  ) {
    this.runInTurn = pDebounce.promise(
      async () => {
        if (!this.isStopped) await (this.lastRun = run());
      },
      { after: true },
    );
  }

  /** Runs once things have been quiet for a moment. */
  soon(): void {
    if (this.isStopped) return;
    this.burst ??= this.startBurst();
    // It rejects only when the burst is cut short, and then a run is starting anyway.
    this.burst.note().catch(() => undefined);
  }

  /** Runs now, or with the burst that is under way: a plan for half a burst costs a second order. */
  outsideBurst(): void {
    if (!this.burst) this.now();
  }

  now(): void {
    this.endBurst();
    if (!this.isStopped) void this.runInTurn();
  }

  /** Resolves when the run that is under way has ended. */
  idle(): Promise<void> {
    return this.lastRun;
  }

  /** Lets the run that is under way end, and starts no other. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.endBurst();
    await this.lastRun;
  }

  /** p-debounce has no longest wait, and holds on to every caller until it fires, so each burst gets its own. */
  private startBurst(): Burst {
    const controller = new AbortController();
    return {
      controller,
      note: pDebounce(() => this.now(), this.waits.debounceMs, { signal: controller.signal }),
      longestWait: setTimeout(() => this.now(), this.waits.debounceMaxMs),
    };
  }

  private endBurst(): void {
    clearTimeout(this.burst?.longestWait);
    this.burst?.controller.abort();
    this.burst = undefined;
  }
}
