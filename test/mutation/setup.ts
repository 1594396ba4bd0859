import { afterAll } from "vitest";

// The thread lives on, and would otherwise build the next run's tables with this run's mutant.
afterAll(() => void (globalThis.__stryker__.activeMutant = undefined));
