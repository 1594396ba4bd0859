import { stripVTControlCharacters } from "node:util";

const LONGEST_REASON = 500;
// A runner may begin each line with a timestamp and a stream's number. It echoes the script after a "$ ".
const VERDICT = /^(?:\S+Z \w{3}[ +])?terrascaler guard: (?:refused: (.*)|outdated\b)/gm;

export type GuardVerdict =
  { readonly kind: "outdated" } | { readonly kind: "refused"; readonly reason: string };

/** What the guard said last in a job's log. */
export function guardVerdictIn(log: string): GuardVerdict | undefined {
  const last = [...stripVTControlCharacters(log).matchAll(VERDICT)].at(-1);
  if (!last) return undefined;
  const reason = last[1]?.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return reason === undefined
    ? { kind: "outdated" }
    : { kind: "refused", reason: reason.slice(0, LONGEST_REASON) };
}
