// Whether demand rises to one count at the same time of day often enough to order for it ahead.
import { groupBy, sum } from "../model/collections.js";
import { QUARTERS_PER_DAY } from "../model/demand.js";

/** Nodes outlast a shorter dip, so no pod waits after it. */
export const QUARTERS_BELOW = 2;
/** In a longer span, a busy time of day would pass for a rise. Further steps scatter more, as their size varies too. */
const LONGEST_SPAN = 5;
const LONGEST_SPAN_OF_STEP = 8;
export const LEAST_RISES = 3;
/** The share of its days on which a rise must have come. A further step of a rise that does recur needs less. */
const LEAST_SHARE = 0.75;
const LEAST_SHARE_OF_STEP = 0.5;
/** A rise that has stayed away on this many of its days in a row has stopped. */
const MOST_ABSENCES = 3;
/** How likely it may be that rises at random times would line up as well. */
const LARGEST_CHANCE = 0.002;
/** A span must stand out from this many quarter hours on either side, as well as from the whole day. */
const QUARTERS_NEARBY = 12;
/** How many quarter hours a node may stand idle to be in time once. */
const IDLE_QUARTERS_PER_RISE = 10;
const WEEKDAYS = [0, 1, 2, 3, 4, 5, 6];

/** Some quarter hours of the local day. It may run past midnight. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

export interface Recurrence extends Span {
  /** The count that demand rises to. */
  readonly count: number;
  /** Those on which the span starts. Sunday is 0. */
  readonly weekdays: readonly number[];
  /** On how many of those days demand was seen, and on how many it reached the count. */
  readonly daysSeen: number;
  readonly daysReached: number;
}

/** What one day showed in a span. `early` means that demand was at the count before the span began. */
interface Observation {
  readonly weekday: number;
  readonly outcome: "rose" | "early" | "absent";
  /** For how long a node that was Ready at the span's start would have stood idle. */
  readonly idleQuarters: number;
}

/** One way to read a span: some of its days, and the weekdays on which it would recur. */
interface Reading {
  readonly observations: readonly Observation[];
  readonly weekdays: readonly number[];
  /** It is a further step of a rise to a lower count. */
  readonly isStep: boolean;
}

/** The rises to one count. Quarter hours are counted from 1970 in local time. */
export class Rises {
  private readonly rises = new Set<number>();
  private readonly days: readonly number[];
  /** The quarter hours that could have had a rise. */
  private readonly below: readonly number[];
  /** The share of those that did. */
  private readonly rate: number;

  constructor(
    private readonly demand: ReadonlyMap<number, number>,
    private readonly count: number,
  ) {
    const quarters = [...demand.keys()];
    this.below = quarters.filter((quarter) => this.wasBelowBefore(quarter));
    for (const quarter of this.below) if ((demand.get(quarter) ?? 0) >= count) this.rises.add(quarter);
    this.rate = this.rises.size / this.below.length;
    this.days = [...new Set(quarters.map((quarter) => Math.floor(quarter / QUARTERS_PER_DAY)))];
  }

  /** Takes out the rises of the span that is most worth ordering for. `lower` are those found for lower counts. */
  takeBest(lower: readonly Recurrence[]): Recurrence | undefined {
    let best: { recurrence: Recurrence; worth: number } | undefined;
    for (const span of this.spans()) {
      const observations = this.days.flatMap((day) => this.observe(day, span) ?? []);
      // The steps of one rise keep to the same weekdays where they can, or chance would give each its own.
      const ofSteps = new Set(lower.filter((each) => overlap(each, span)).map(({ weekdays }) => weekdays));
      const lately = sinceLastStop(observations);
      const readings = [
        ...[...ofSteps].map((weekdays) => ({ observations, weekdays, isStep: true })),
        { observations, weekdays: weekdaysOf(observations), isStep: false },
        // A rise that is new, or back after a holiday, need not first outweigh the weeks without it.
        ...(lately ? [{ observations: lately, weekdays: weekdaysOf(lately), isStep: false }] : []),
      ];
      const reading = readings.find((each) => this.holds(each, span, observations.length));
      if (!reading) continue;
      const { weekdays } = reading;
      const own = ownOf(reading);
      const worth = IDLE_QUARTERS_PER_RISE * tally(own, "rose") - sum(own, (each) => each.idleQuarters);
      const days = { weekdays, daysSeen: own.length, daysReached: own.length - tally(own, "absent") };
      if (worth > (best?.worth ?? 0)) best = { recurrence: { ...span, count: this.count, ...days }, worth };
    }
    if (best) this.remove(best.recurrence);
    return best?.recurrence;
  }

  private holds(reading: Reading, span: Span, daysRecorded: number): boolean {
    const { observations, isStep } = reading;
    const own = ownOf(reading);
    if (!isStep && span.length > LONGEST_SPAN) return false;
    if (!recurs(own, observations, isStep ? LEAST_SHARE_OF_STEP : LEAST_SHARE)) return false;
    // Chance also had a try from each of the days that are left out.
    const starts = 1 + daysRecorded - observations.length;
    const tries = isStep ? 1 : starts * triesOfChance(own, observations);
    return tries * this.chanceOf(own, span) <= LARGEST_CHANCE;
  }

  /** Those that begin and end with a rise, and hold enough of them. */
  private *spans(): Generator<Span> {
    const byTime = groupBy(this.rises, (quarter) => quarter % QUARTERS_PER_DAY);
    for (const start of byTime.keys())
      for (let length = 1, rises = 0; length <= LONGEST_SPAN_OF_STEP; length++) {
        const atEnd = byTime.get((start + length - 1) % QUARTERS_PER_DAY)?.length ?? 0;
        rises += atEnd;
        if (atEnd > 0 && rises >= LEAST_RISES) yield { start, length };
      }
  }

  private observe(day: number, { start, length }: Span): Observation | undefined {
    const first = day * QUARTERS_PER_DAY + start;
    if (!this.demand.has(first - QUARTERS_BELOW) || !this.demand.has(first + length - 1)) return undefined;
    const weekday = weekdayOf(day);
    for (let offset = 0; offset < length; offset++)
      if (this.rises.has(first + offset)) return { weekday, outcome: "rose", idleQuarters: offset };
    return this.wasBelowBefore(first)
      ? { weekday, outcome: "absent", idleQuarters: length + QUARTERS_BELOW }
      : { weekday, outcome: "early", idleQuarters: 0 };
  }

  /** How likely rises at random times are to fall into the span as often. */
  private chanceOf(observations: readonly Observation[], { start, length }: Span): number {
    const rateFrom = (first: number): number => {
      const isNearby = (quarter: number): number =>
        Number((quarter - first) % QUARTERS_PER_DAY < QUARTERS_NEARBY);
      // One quiet day is added, or a single late rise would make a rate of one.
      return sum(this.rises, isNearby) / (sum(this.below, isNearby) + QUARTERS_NEARBY);
    };
    const rate = Math.max(this.rate, rateFrom(start - QUARTERS_NEARBY), rateFrom(start + length));
    const [rose, absent] = [tally(observations, "rose"), tally(observations, "absent")];
    return chanceOfAtLeast(rose, rose + absent, 1 - (1 - rate) ** length);
  }

  private remove({ start, length, weekdays }: Recurrence): void {
    for (const day of this.days.filter((each) => weekdays.includes(weekdayOf(each))))
      for (let offset = 0; offset < length; offset++)
        this.rises.delete(day * QUARTERS_PER_DAY + start + offset);
  }

  private wasBelowBefore(quarter: number): boolean {
    for (let back = 1; back <= QUARTERS_BELOW; back++)
      if ((this.demand.get(quarter - back) ?? Infinity) >= this.count) return false;
    return true;
  }
}

function ownOf({ observations, weekdays }: Reading): Observation[] {
  return observations.filter(({ weekday }) => weekdays.includes(weekday));
}

/** The days after the rise last stayed away for long enough to have stopped. Undefined if it never did. */
function sinceLastStop(observations: readonly Observation[]): Observation[] | undefined {
  const end = observations.findLastIndex(
    (_, index) =>
      tally(observations.slice(Math.max(0, index + 1 - MOST_ABSENCES), index + 1), "absent") ===
      MOST_ABSENCES,
  );
  return end < 0 ? undefined : observations.slice(end + 1);
}

/** `own` are the observations of the chosen weekdays, out of `all`. */
function recurs(own: readonly Observation[], all: readonly Observation[], leastShare: number): boolean {
  const rose = tally(own, "rose");
  const hasStopped = tally(own.slice(-MOST_ABSENCES), "absent") === MOST_ABSENCES;
  // Many rises on the other weekdays would mean that these were only lucky.
  const isOfTheseDays = tally(all, "rose") - rose <= rose / 4;
  const isUsual = own.length - tally(own, "absent") >= leastShare * own.length;
  return rose >= LEAST_RISES && isUsual && !hasStopped && isOfTheseDays;
}

/** Chance had a try at each time of day, with each number of weekdays, and with each choice of that many. */
function triesOfChance(own: readonly Observation[], all: readonly Observation[]): number {
  const [chosen, seen] = [weekdaysIn(own), weekdaysIn(all)];
  return QUARTERS_PER_DAY * (chosen < seen ? seen * choose(seen, chosen) : 1);
}

/** Those on which demand mostly came. If that is all that were seen, the others are expected to follow. */
function weekdaysOf(observations: readonly Observation[]): number[] {
  const byWeekday = groupBy(observations, ({ weekday }) => weekday);
  const usual = WEEKDAYS.filter((weekday) => {
    const seen = byWeekday.get(weekday) ?? [];
    const absent = tally(seen, "absent");
    // A day on which demand is high all along does not show that it rises on such days.
    const came = absent > 0 && tally(seen, "rose") === 0 ? 0 : seen.length - absent;
    return came > absent || (came === absent && came > 1);
  });
  return usual.length === byWeekday.size ? WEEKDAYS : usual;
}

function weekdayOf(day: number): number {
  const THURSDAY = 4; // 1 January 1970
  return (day + THURSDAY) % 7;
}

function weekdaysIn(observations: readonly Observation[]): number {
  return new Set(observations.map(({ weekday }) => weekday)).size;
}

function tally(observations: readonly Observation[], outcome: Observation["outcome"]): number {
  return sum(observations, (each) => Number(each.outcome === outcome));
}

function overlap(a: Span, b: Span): boolean {
  return a.start <= b.start + b.length && b.start <= a.start + a.length;
}

/** The tail of the binomial distribution. */
function chanceOfAtLeast(successes: number, trials: number, chance: number): number {
  let total = 0;
  for (let count = successes; count <= trials; count++)
    total += choose(trials, count) * chance ** count * (1 - chance) ** (trials - count);
  return total;
}

function choose(total: number, chosen: number): number {
  return chosen === 0 ? 1 : (choose(total - 1, chosen - 1) * total) / chosen;
}
