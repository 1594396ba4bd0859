// What a name says about the number behind it, where no code shows how the number is used.
import { isMachineProperty, wordSet, wordsOf } from "./roles.js";

const AMOUNT = wordSet("count cnt num number no nb nr n of amount quantity qty replica desired target total");
const MACHINE = wordSet("worker agent minion node vm instance machine server host droplet");
/** Not `server` or `host`, whose addresses may be those of the control plane or the hypervisors. */
const ANY_MACHINE = wordSet("node vm instance machine droplet");
const GROUP = wordSet("pool nodepool group nodegroup");
const BOUND = wordSet("min minimum max maximum initial limit");
const NOT_A_TOTAL = wordSet("per surge unavailable extra spare parallel concurrent reserved");
const PER_MACHINE = wordSet("ip ipv address addr mac name hostname vmid");
const FILLER = wordSet("list static private internal public fixed");

/** Whether the last key of the path holds a number of machines, as in `worker_count` or `pools[0].size`. */
export function isMachineCount(path: readonly string[]): boolean {
  const key = path.at(-1) ?? "";
  const words = wordsOf(key);
  if (words.some((word) => BOUND.has(word) || NOT_A_TOTAL.has(word))) return false;
  const [parent = "", grandparent = ""] = path.slice(0, -1).reverse();
  // Directly under a list or a map of pools stands one pool, which may well be named `gpu`.
  const isPool = isGroup(parent) || (isGroup(grandparent) && /s$/i.test(grandparent));
  if (!isPool && (isMachineProperty(parent) || (/^\d+$/.test(parent) && isMachineProperty(grandparent))))
    return false;

  const isSize = words.at(-1) === "size" || words.at(-1) === "capacity";
  const nouns = words.slice(0, isSize ? -1 : undefined).filter((word) => !AMOUNT.has(word));
  const noun = nouns.at(-1);
  if (isSize && !words.some((word) => word === "desired" || word === "target"))
    return noun === undefined ? isPool : GROUP.has(noun);
  if (noun === undefined) return /count|quantity|replicas|desired|amount|target_size/i.test(key);
  return MACHINE.has(noun) && (isSize || nouns.length < words.length || /s$/i.test(key));
}

/** Whether a list or a map of this name has one item for each worker, and not for each pool. */
export function isWorkerList(name: string): boolean {
  return /(^|_)(workers|agents|(worker|agent)_(nodes|machines|vms))$/i.test(name);
}

export function isGroup(name: string): boolean {
  return GROUP.has(wordsOf(name).at(-1) ?? "");
}

/** Whether the name is that of a least or greatest size. */
export function isBound(name: string): boolean {
  return wordsOf(name).some((word) => word !== "initial" && BOUND.has(word));
}

/** Whether the name is that of a list with one address or name for each machine. */
export function isPerMachineList(name: string): boolean {
  const words = wordsOf(name);
  const last = words.findLast((word) => !FILLER.has(word)) ?? "";
  if (last === "name") return words.some((word) => word !== "host" && word !== "node" && MACHINE.has(word));
  return PER_MACHINE.has(last);
}

/** Whether `list` has one item for each machine that `count` counts, as `worker_ips` for `worker_count`. */
export function isListFor(list: string, count: string): boolean {
  const subject = (name: string): string =>
    wordsOf(name)
      .filter((word) => ![AMOUNT, PER_MACHINE, FILLER].some((known) => known.has(word)))
      .filter((word) => !ANY_MACHINE.has(word))
      .join(" ");
  return isPerMachineList(list) && subject(list) === subject(count);
}
