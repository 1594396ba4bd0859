// What the guard prints. The operator reads the last line from the job's log.
import { plural } from "../../../planner/index.js";
import { anyInstanceOf, type Commit, type Offence } from "./verdict/index.js";

export const PREFIX = "terrascaler guard: ";
const LONGEST_SUMMARY = 400;

const CURES = {
  change:
    "The stack holds a change that was never applied, or has drifted. Apply or revert that change with a " +
    "commit of your own, which the guard does not judge. Or run the pipeline of the commit that made it, " +
    "and then this job again.",
  count:
    "More machines may exist than this commit counts. Commit the count that was applied, or drain these " +
    "machines and remove them with a commit of your own.",
  node: "Run this job again once the node is cordoned and drained, or commit a higher count to keep it.",
};

export interface Objection {
  readonly address: string;
  readonly why: string;
  readonly cure: keyof typeof CURES;
  /** The pattern that would pass it. */
  readonly allow?: string;
  readonly isMachine?: boolean;
}

const PARTICIPLES: Readonly<Record<string, string>> = {
  update: "updated in place",
  replace: "replaced",
  destroy: "destroyed",
  forget: "dropped from the state",
};

// Only known reasons are worded, so that no text of the plan is passed on.
const REASONS = new Map([
  ["replace_because_tainted", "it is tainted"],
  ["replace_because_cannot_update", "an argument has changed that cannot be updated"],
  ["replace_by_request", "-replace names it"],
  ["replace_by_triggers", "its replace_triggered_by has changed"],
  ["delete_because_no_resource_config", "its block is gone"],
  ["delete_because_no_module", "its module is gone"],
  ["delete_because_count_index", "the count leaves it out"],
  ["delete_because_each_key", "its key is gone"],
]);

export function objectionTo({ change, isMachine, groupHarm }: Offence): Objection {
  const { address, action, reason = "", isDeposed } = change;
  if (groupHarm === "shrinks")
    return { address, why: "would shrink by machines that Terrascaler has not drained", cure: "count" };
  if (groupHarm === "changes") {
    const why = "would be updated in more than its size, which may replace its machines";
    return { address, why, cure: "change", allow: address, isMachine };
  }
  const cause = isDeposed ? "it is left over from an unfinished replacement" : REASONS.get(reason);
  const isUndrained = isMachine && action === "destroy" && !isDeposed;
  const why = [
    `would be ${PARTICIPLES[action] ?? action}${cause ? `, as ${cause}` : ""}`,
    ...(isUndrained ? ["Terrascaler has not drained it"] : isMachine ? ["it follows the worker count"] : []),
  ].join("; ");
  const allow = isMachine ? anyInstanceOf(address) : address;
  return { address, why, cure: isUndrained ? "count" : "change", allow, isMachine };
}

export function refusalText(objections: readonly Objection[]): string[] {
  const allowances = (ofMachines: boolean, heading: string): string[] => {
    const patterns = objections.flatMap(({ allow, isMachine }) =>
      allow && isMachine === ofMachines ? allow : [],
    );
    const flags = [...new Set(patterns)].map((pattern) => `  --allow '${pattern.replaceAll("'", "'\\''")}'`);
    return flags.length > 0 ? ["", heading, ...flags] : [];
  };
  const [first = "", ...others] = objections.map(({ address, why }) => `${address} ${why}`);
  const more = others.length > 0 ? ` (and ${plural(others.length, "more change")})` : "";
  return [
    "The plan does more than Terrascaler's commit says:",
    ...[first, ...others].map((line) => `  ${line}`),
    ...[...new Set(objections.map(({ cure }) => CURES[cure]))].flatMap((cure) => ["", cure]),
    ...allowances(false, "If this comes with every change of the count, and harms nothing, give the guard:"),
    ...allowances(true, "Only if this is no machine, nor a part of one, give the guard:"),
    "",
    `${PREFIX}refused: ${first.slice(0, LONGEST_SUMMARY)}${more}`,
  ];
}

export function outdatedText({ sha, orders }: Commit, head: Commit): string[] {
  const advice =
    orders && !head.orders
      ? "If the guard refuses this change in the newer pipeline, apply it with a new commit of your own."
      : "If the newer commit has no pipeline, run one for the branch.";
  return [
    advice,
    `${PREFIX}outdated: the branch has moved on to ${sha.slice(0, 8)}, whose pipeline applies this stack`,
  ];
}
