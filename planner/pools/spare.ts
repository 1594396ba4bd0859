import type { Host } from "../board/host.js";
import { sum } from "../collections.js";
import { isDevice } from "./members.js";

/** How many empty workers, like `sample`, the free room of these hosts falls short of `spareNodes`. */
export function spareShortfall(spareNodes: number, sample: Host, hosts: readonly Host[]): number {
  if (spareNodes === 0) return 0;
  const resources = ["cpu", "memory", ...Object.keys(sample.allocatable).filter(isDevice)];
  const shortfalls = resources
    .filter((name) => sample.free(name) > 0)
    .map(
      (name) =>
        spareNodes - Math.floor(sum(hosts, (host) => Math.max(0, host.free(name))) / sample.free(name)),
    );
  return Math.max(0, ...shortfalls);
}
