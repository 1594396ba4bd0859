// The processors and memory that the files give a machine, for a pool that has no node to learn them from.
import { asKnownText, leavesOf } from "../evaluation/data.js";
import { leavesIn } from "./machine-facts.js";
import type { Unit } from "./units.js";

const CORES = /(^|[._])(cores|v?cpus?|ocpus|cpu_count)$/i;
const SOCKETS = /(^|[._])sockets$/i;
const MEMORY = /(^|[._])(memory|mem|ram)(\.dedicated|_size)?(_(in_)?[mg]i?bs?)?$/i;
/** No worker has fewer megabytes, and few have as many gigabytes. */
const LEAST_MEGABYTES = 512;

export interface MachineSize {
  readonly cpu: number;
  readonly memory: string;
}

export function sizeOfMachine(unit: Unit): MachineSize | undefined {
  const leaves = [...leavesIn(unit), ...unit.instance.path.flatMap(({ item }) => leavesOf(item))];
  const find = (pattern: RegExp): { amount: number; unit: string } | undefined =>
    leaves.flatMap(([path, value]) => {
      const name = path.join(".");
      const text = pattern.test(name) ? (asKnownText(value) ?? "") : "";
      const [, amount, suffix] = /^([1-9]\d*) ?(?:([MG])i?B?)?$/i.exec(text) ?? [];
      const unit = suffix ?? /_(?:in_)?([mg])i?bs?$/i.exec(name)?.[1] ?? "";
      return amount ? { amount: Number(amount), unit: unit.toUpperCase() } : [];
    })[0];
  const [cores, memory] = [find(CORES), find(MEMORY)];
  if (!cores || !memory || memory.amount > 2 ** 22) return undefined;
  const isGigabytes = memory.unit === "G" || (memory.unit === "" && memory.amount < LEAST_MEGABYTES);
  const megabytes = memory.amount * (isGigabytes ? 1024 : 1);
  return {
    cpu: cores.amount * (find(SOCKETS)?.amount ?? 1),
    memory: megabytes % 1024 === 0 ? `${megabytes / 1024}Gi` : `${megabytes}Mi`,
  };
}
