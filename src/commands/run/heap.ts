import { setFlagsFromString } from "node:v8";

// The first list leaves little garbage, so collecting often would only slow the start.
const GROWTH_PERCENT = { starting: 60, synced: 20 };

/**
 * Where memory is plentiful, V8 lets the heap grow to four times its live size between collections.
 * This flag is read at each collection, so it may be set after the start.
 */
export function keepHeapSmall(phase: keyof typeof GROWTH_PERCENT): void {
  const isChosen = process.execArgv.some((arg) => /^--heap.growing.percent/.test(arg));
  if (!isChosen) setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT[phase]}`);
}
