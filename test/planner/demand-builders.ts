import { DAY_MS } from "../../planner/index.js";

export const MONDAY = Date.parse("2030-01-07T00:00:00Z");

/** Days of demand from `start` on. `countAt` is given the day's number from 0, and the hour in UTC. */
export function demandDays(length, countAt, start = MONDAY) {
  return Array.from({ length }, (_, index) => ({
    day: start / DAY_MS + index,
    counts: Array.from({ length: 96 }, (_, quarter) => countAt(index, quarter / 4)),
  }));
}

/** A history whose last day has just begun. */
export function aHistory(length, countAt, start = MONDAY) {
  const today = { day: start / DAY_MS + length, counts: [countAt(length, 0)] };
  return { past: demandDays(length, countAt, start), today, podsPerUnit: 10 };
}

export function officeHours(day, hour) {
  return day % 7 < 5 && hour >= 8 && hour < 18 ? 12 : 3;
}
