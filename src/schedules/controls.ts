// Turns what people have asked for by command into the pauses and windows that the planner works with.
import { describePause, ending, inForce, type Controls } from "../cluster/control/format.js";
import type { RepositoryState } from "../repository/read/state.js";

export function withControls(repository: RepositoryState, controls: Controls, now: number): RepositoryState {
  const { pauses, minimums } = inForce(controls, now);
  if (pauses.length + minimums.length === 0) return repository;
  const pools = repository.pools.map((record) => {
    const { name } = record.spec;
    const own = pauses.filter(({ pool = name }) => pool === name);
    const pause = own.find(({ scope }) => scope === "all") ?? own[0];
    const windows = minimums
      .filter(({ pool }) => pool === name)
      .map(({ size, until, reason }) => ({
        // It is open whatever the clock of the laptop that asked for it.
        ...{ opensAt: 0, closesAt: until, minSize: size, source: "command" as const },
        description: `the minimum that terrascaler scale has set${ending(until, reason)}`,
      }));
    return {
      ...record,
      windows,
      pause: pause && { scope: pause.scope, until: pause.until, description: describePause(pause) },
    };
  });
  return { ...repository, pools };
}
