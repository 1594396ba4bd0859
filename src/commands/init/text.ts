// Everything but the Helm values is a YAML comment, so the whole output can be saved and installed.
import { stringify } from "yaml";
import { describeTarget } from "../../../hcl/index.js";
import type { ProposedPool } from "./pools.js";
import type { HelmValues, Proposal } from "./proposal.js";

export function asText(proposal: Proposal): string {
  const { pools, notes, values, shown } = proposal;
  const report = [
    ...(pools.length === 0 ? ["Found no worker count that is safe to change.", ""] : []),
    ...pools.flatMap((pool) => [...describePool(pool, shown), ""]),
    ...notes.flatMap(({ file, line, message }) => [`${shown(file)}:${line}: ${message}`, ""]),
  ];
  const diffs = notes.flatMap(({ diff }) => diff ?? []);
  // With no values to keep valid, a diff is printed as it is, so that `git apply` takes the whole output.
  if (!values) return `${report.map(printable).join("\n")}\n${diffs.join("")}`.replace(/\n$/, "");
  const lines = [...report, ...diffs.flatMap((diff) => diff.split(/\r?\n/)), ...introduce(proposal, values)];
  const comments = lines.map((line) => `# ${printable(line)}`.trimEnd());
  return [
    ...comments,
    stringify(values, { aliasDuplicateObjects: false, version: "1.1", lineWidth: 0 }).trimEnd(),
  ].join("\n");
}

function describePool({ count, config }: ProposedPool, shown: Proposal["shown"]): string[] {
  const places = count.chain.map(({ file, line }) => `${shown(file)}:${line}`);
  const width = Math.max(...places.map(({ length }) => length));
  return [
    `Pool ${config.name}: ${describeTarget(count.file, count.target)} is ${count.entries ? `1 in ${count.count} of the entries` : count.count} at ${shown(count.file)}:${count.line}`,
    `  It sets the size of ${count.block}${count.deployment === "." ? "" : ` in ${count.deployment}`}, by way of:`,
    ...count.chain.map(({ label }, at) => `    ${(places[at] ?? "").padEnd(width)}  ${label}`),
  ];
}

function introduce({ pools }: Proposal, { gitlab, config }: HelmValues): string[] {
  const lines = ["Helm values follow. What stands under `config` is also a whole file for --config."];
  if (pools.length > config.pools.length) {
    lines.push(
      `They are for ${pools[0]?.count.deployment ?? ""}. For another cluster, run init on its directory or with its --kubeconfig.`,
    );
  }
  if (gitlab.project === undefined)
    lines.push("No GitLab remote was found, so install with --set gitlab.project=GROUP/PROJECT.");
  if (config.pools.some(({ applyJob }) => applyJob === undefined))
    lines.push("Give each pool the name of the job that applies it, as applyJob.");
  if (config.scaleDown) lines.push("To remove idle nodes as well, set scaleDown.enabled to true.");
  else if (!pools[0]?.live)
    lines.push("Add --kubeconfig or --cluster to have the selector, zones and nodeIndex proposed too.");
  return lines;
}

/** Names come from the repository, and may hold line breaks or terminal escapes. */
function printable(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\u2028\u2029\ufeff\uffff]/gu, "?");
}
