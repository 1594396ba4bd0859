import { nodesIn } from "../model/nodes.js";
import { nodesAtCount } from "../model/policy.js";
import { plural } from "../model/words.js";
import { isOpen } from "../orders/order.js";
import type { Pool } from "./pool.js";

/** Says so when more workers run than the count makes. After a lower count that is as it should be, for a while. */
export function describeSurplus({ spec, count, members, order }: Pool): string[] {
  const [found, expected] = [nodesIn(members, "live").length, nodesAtCount(spec, count)];
  if (found <= expected || (order && order.awaited < 0 && isOpen(order))) return [];
  return [
    `the selector matches ${plural(found, "live node")}, and the count of ${count} explains only ${expected}. ` +
      "Another value may override the count, or the selector may be too wide; `terrascaler check` looks at both.",
  ];
}
