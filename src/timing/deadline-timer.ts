// Node fires a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One timer that is set by the time of day. */
export class DeadlineTimer {
  private timer?: NodeJS.Timeout;
  private time = Infinity;

  constructor(private readonly onDue: () => void) {}

  /** Infinity turns it off. */
  set(time: number): void {
    clearTimeout(this.timer);
    this.time = time;
    if (time === Infinity) return;
    this.timer = setTimeout(
      () => {
        // Timers run on another clock than the date's, and can be a millisecond early by it.
        const isEarly = Date.now() < time;
        this.set(isEarly ? time : Infinity);
        if (!isEarly) this.onDue();
      },
      Math.min(Math.max(0, time - Date.now()), LONGEST_TIMER_MS),
    );
  }

  setNoLaterThan(time: number): void {
    if (time < this.time) this.set(time);
  }
}
