import { install } from "@sinonjs/fake-timers";
import { NOW, SECOND } from "../planner/builders.js";

let installed;

/** One fake clock serves all histories, since each new `Date` class makes V8 compile the operator anew. */
function resetClock() {
  installed ??= install({ now: NOW, toFake: ["Date", "performance", "setTimeout", "clearTimeout"] });
  installed.reset();
  return installed;
}

/** The fake clock of a history. */
export class Time {
  private readonly clock = resetClock();
  private skewMs = 0;

  /** `onSettled` is called whenever a timer has fired and all that it set off has come to rest. */
  constructor(private readonly onSettled) {}

  /** The true time, which is also the operator's. */
  get now() {
    return this.clock.now - this.skewMs;
  }

  after(seconds, step) {
    return this.withSkew(0, () => setTimeout(step, seconds * SECOND));
  }

  sleep(seconds) {
    return new Promise((resolve) => this.after(seconds, resolve));
  }

  /** While `act` runs, `Date` shows the time of a clock that is off by this much. */
  withSkew(skewMs, act) {
    const before = this.skewMs;
    this.setSkew(skewMs);
    try {
      return act();
    } finally {
      this.setSkew(before);
    }
  }

  async pass(seconds) {
    let hasPassed = false;
    this.after(seconds, () => (hasPassed = true));
    await this.settle();
    while (!hasPassed) {
      this.clock.next();
      await this.settle();
    }
  }

  /** Timers that fall due meanwhile fire once, at the end. */
  skip(ms) {
    this.clock.jump(ms);
  }

  private async settle() {
    await new Promise(setImmediate);
    this.onSettled();
  }

  private setSkew(skewMs) {
    this.clock.now += skewMs - this.skewMs;
    this.skewMs = skewMs;
  }
}
