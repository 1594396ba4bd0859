// A switched pool's entries are numbered afresh for each plan, so that its places are those of a count.
import type { Node, Snapshot } from "../model/cluster.js";
import { entriesOf, placesOf } from "../model/node-index.js";
import { isBeingRemoved, isDead, type Member } from "../model/nodes.js";
import type { Policy } from "../model/policy.js";
import { findSwitch, isOnIn, type Switch } from "../model/switches.js";
import { plural } from "../model/words.js";
import { appliesToCome, type PoolRecord } from "../orders/history.js";
import type { Order } from "../orders/order.js";
import { isDrained } from "./doomed.js";

interface Inputs {
  readonly snapshot: Snapshot;
  readonly policy: Policy;
  readonly now: number;
}

/**
 * The entries that are on have the places up to the count, with the empty ones of the last raise on top. The spares
 * follow in the order to switch them on, and then the entries that are no longer ours though their nodes are there.
 */
export function withEntriesNumbered(record: PoolRecord, nodes: readonly Node[], inputs: Inputs): PoolRecord {
  const { switches, facts } = record;
  if (!switches) return record;
  const ours = switches.filter(({ isOurs }) => isOurs);
  const former = formerEntries(record, switches, nodes);
  const entries = entriesOf(nodes, [...ours, ...former]);
  const withNode = new Set(entries.values());
  const inUse = new Set([...entries].filter(([node]) => isInUse(node, inputs)).map(([, entry]) => entry));
  const rank = (entry: Switch): number => {
    if (entry.isOn) return !withNode.has(entry) && isNew(entry, record) ? -2 : -3;
    return inUse.has(entry) ? -1 : (facts?.failedEntries ?? []).indexOf(entry.name) + 1;
  };
  const reason = `its ${plural(ours.length, "machine")}, and has no spare left: add entries that are switched off`;
  return {
    ...record,
    places: [...ours.toSorted((a, b) => rank(a) - rank(b)), ...former],
    cap: { maxSize: ours.length, reason },
  };
}

/** A person may remove an entry, or its switch, while its node runs or is marked. */
function formerEntries(record: PoolRecord, switches: readonly Switch[], nodes: readonly Node[]): Switch[] {
  const versions = [
    ...record.changes.map((change) => change.switches?.from),
    ...[record.lastApply, ...appliesToCome(record)].map((apply) => apply?.switches),
  ];
  const removed = versions
    .flatMap((version = []) => version)
    .filter((entry) => entry.isOurs && !findSwitch(switches, entry) && !isOnIn(switches, entry));
  const current = entriesOf(nodes, switches);
  const past = entriesOf(nodes, removed);
  const former = nodes.flatMap((node): Switch | Switch[] => {
    const [entry, name] = [current.get(node), isBeingRemoved(node) ? node.removal?.entry : undefined];
    if (entry) return !entry.isOurs && isBeingRemoved(node) ? entry : [];
    return (
      past.get(node) ?? (name === undefined ? [] : { name, node: node.name, isOn: false, isOurs: false })
    );
  });
  return [...new Set(former)];
}

/** An apply that left its entry off would destroy a machine that has pods, or may get some. */
function isInUse(node: Node, { snapshot }: Inputs): boolean {
  return isBeingRemoved(node) ? node.isReady && !isDrained(node, snapshot.pods) : !node.isSilent;
}

function isNew(entry: Switch, { changes }: PoolRecord): boolean {
  const before = changes.at(-1)?.switches?.from;
  return before !== undefined && !isOnIn(before, entry);
}

/** The nodes that scale-down is to exchange for spares. */
export function nodesToExchange(record: PoolRecord, members: readonly Member[], inputs: Inputs): Node[] {
  if (!record.places || !inputs.policy.scaleDown.enabled) return [];
  const dead = members.filter(({ node, state }) => state !== "leaving" && isDead(node, inputs));
  return [
    ...placesOf(
      dead.map(({ node }) => node),
      record,
    ),
  ].flatMap(([node, place]) => (place <= record.count ? node : []));
}

/** The entries whose machine died or did not come, and has not run since. The latest is last. */
export function failedEntriesOf(
  record: PoolRecord,
  members: readonly Member[],
  order: Order | undefined,
  inputs: Inputs,
): string[] | undefined {
  const { places = [], count, facts } = record;
  const entries = entriesOf(
    members.map(({ node }) => node),
    places,
  );
  const isGivenUp =
    order?.stall === "failed" ||
    order?.stall === "overdue" ||
    (order?.state === "delivered" && order.outstanding > 0);
  const failed = new Set(facts?.failedEntries?.filter((name) => places.some((entry) => entry.name === name)));
  for (const entry of places.slice(0, count)) {
    const own = members.filter(({ node }) => entries.get(node) === entry);
    // Without nodeIndex, the entries of one raise share its fate.
    const hasCome =
      entry.node === undefined
        ? isNew(entry, record) && order?.state === "delivered" && !isGivenUp
        : own.some(({ state }) => state === "live");
    const isMissed = isGivenUp && own.every(({ node }) => !node.isReady) && isNew(entry, record);
    if (hasCome) failed.delete(entry.name);
    else if (isMissed || own.some(({ node, state }) => state !== "leaving" && isDead(node, inputs))) {
      failed.delete(entry.name);
      failed.add(entry.name);
    }
  }
  return failed.size > 0 ? [...failed] : undefined;
}
