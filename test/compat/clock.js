// The records hold times, so they are made and replayed at a fixed time instead of being rewritten.
const RealDate = Date;

/** Stops this process's `Date` at that time. Timers run as usual. */
export function setClock(time) {
  globalThis.Date = class extends RealDate {
    constructor(...parts) {
      super(...(parts.length > 0 ? parts : [time]));
    }

    static now() {
      return time;
    }
  };
}

export function resetClock() {
  globalThis.Date = RealDate;
}

/** The variables that give a child process this process's time. */
export function clockVariables() {
  if (Date === RealDate) return {};
  return { NODE_OPTIONS: `--import=${import.meta.url}`, FIXED_TIME: String(Date.now()) };
}

if (globalThis.process.env.FIXED_TIME) setClock(Number(globalThis.process.env.FIXED_TIME));
