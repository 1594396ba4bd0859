// Runs the real guard's verdict in a simulated pipeline. Git and the look at the cluster are stand-ins.
import { judge, readPlan } from "../../src/commands/guard/verdict/index.js";
import { parseRecords } from "../../src/trailers/order.js";
import { change, planJson } from "../src/commands/guard/plans.js";
import { FILE } from "./pools.js";

/** Undefined if the apply may go on. */
export function guardVerdict(world, { push, plan }) {
  const { gitlab, cluster, features } = world;
  const [head, ...earlier] = gitlab.commits(push.commit.sha);
  const newer = gitlab.commits().filter((commit) => commit !== head && !earlier.includes(commit));
  const ofStack = (commits) =>
    commits.filter((commit) => changesFile(world, commit)).map((commit) => describe(world, commit));
  // A forced push has taken the commit off the branch.
  if (!gitlab.commits().includes(head)) return outdated;
  const verdict = judge(readPlan(jsonOf(world, plan)), {
    head: describe(world, head),
    earlier: ofStack(earlier),
    newer: ofStack(newer),
  });
  if (verdict.kind === "outdated") return outdated;
  if (verdict.kind === "refused") return refused(verdict.offences.map(({ change }) => change.address));
  const isInUse = ({ name }) =>
    cluster.nodes.has(name) && (!cluster.node(name).isCordoned || cluster.podsOn(name).length > 0);
  const inUse =
    verdict.kind === "passed" && features.hasGuard === "with --kubeconfig"
      ? plan.destroy.filter(isInUse)
      : [];
  return inUse.length > 0 ? refused(inUse.map(({ name }) => name)) : undefined;
}

const outdated = {
  kind: "outdated",
  log: "terrascaler guard: outdated: a newer commit applies this stack\n",
};

function refused(names) {
  return { kind: "refused", log: `terrascaler guard: refused: the plan would destroy ${names.join(", ")}\n` };
}

function changesFile({ branch }, { parentShas: [parent], files }) {
  return !parent || !branch.commit(parent).files.get(FILE).equals(files.get(FILE));
}

/** A merge or a squash has the orders of the request's last commit. */
function describe({ branch }, commit) {
  const write = branch.writes.get(commit);
  return write
    ? { sha: commit.sha, orders: parseRecords(write.commit.message) }
    : { sha: commit.sha, files: [FILE] };
}

/** One counted resource for each pool and zone. */
function jsonOf({ machines, pools }, plan) {
  const blockOf = ({ pool, zone }) => `vm.${pool.name}${zone ?? ""}`;
  const addressOf = (place) =>
    `${blockOf(place)}[${place.pool.isSwitched ? JSON.stringify(place.name) : place.index}]`;
  const standing = machines.managed.map((machine) => {
    const address = addressOf(machine.place);
    if (plan.destroy.includes(machine))
      return change(address, "delete", { action_reason: "delete_because_count_index" });
    if (plan.deposed.includes(machine)) return change(address, "delete", { deposed: "00000001" });
    return change(address, plan.replace.includes(machine) ? "delete,create" : "no-op");
  });
  const counts = pools.flatMap((pool) =>
    pool.zones.map((zone) => [blockOf({ pool, zone }), `var.${pool.attribute}`]),
  );
  return planJson(
    [standing, plan.create.map((place) => change(addressOf(place), "create"))],
    Object.fromEntries(counts),
  );
}
