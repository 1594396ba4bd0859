// How to tell a node's place in the count. Scale-down drains by it, so age and name order are never used.
import type { Machine, Target, WorkerCount } from "../../../hcl/index.js";
import { groupBy, ZONE_LABEL, type Node, type PoolSpec } from "../../../planner/index.js";
import type { Match } from "./pool-nodes.js";

export type NodeIndex = NonNullable<PoolSpec["nodeIndex"] | Target["node"]>;

export interface Indexing {
  readonly nodeIndex: NodeIndex;
  /** Lowest index first. */
  readonly inOrder: readonly Node[];
}

interface Candidate {
  readonly way: { readonly namePattern: string } | { readonly label: string };
  readonly read: (node: Node) => string | undefined;
}

/** For nodes whose number agrees with the count. */
export function findIndexing(
  count: WorkerCount,
  machines: readonly (Machine | undefined)[],
  match: Match,
): Indexing | undefined {
  const { nodes, positions } = match;
  if (count.entries) return byEntry(count.entries, nodes);
  // Where the files give every machine one name, or a random one, a number in a node's name is chance.
  const patterns = new Set(machines.flatMap((machine) => machine?.namePattern?.source ?? []));
  const mayNamesTell =
    patterns.size !== 1 ||
    machines.length === 1 ||
    !nodes.every(({ name }) => machines[0]?.namePattern?.test(name));
  const candidates = [...labelCandidates(nodes), ...(mayNamesTell ? nameCandidates(nodes) : [])];
  for (const { way, read } of candidates) {
    const indexOf = (node: Node): number => Number(/^\d+$/.exec(read(node) ?? "")?.[0]);
    const first = Math.min(...nodes.map(indexOf));
    const groups = [
      ...groupBy(nodes, ({ labels }) => (count.countPerZone ? labels[ZONE_LABEL] : "")).values(),
    ];
    const isUnbroken = groups.every((group) =>
      group
        .map(indexOf)
        .sort((a, b) => a - b)
        .every((index, at) => index === first + at),
    );
    const isConfirmed =
      positions.size > 0
        ? nodes.every((node) => positions.get(node) === indexOf(node) - first + count.countOffset)
        : [0, 1].includes(first) || [0, 1].includes(first - count.countOffset);
    if (isUnbroken && isConfirmed)
      return { nodeIndex: { ...way, first }, inOrder: nodes.toSorted((a, b) => indexOf(a) - indexOf(b)) };
  }
  const { firstHost, countOffset } = count;
  return byAddress(firstHost ? inSubnetOf(nodes, firstHost, machines) : machines.slice(countOffset), nodes);
}

/** The node with the first host number shows the subnet. */
function inSubnetOf(nodes: readonly Node[], firstHost: number, { length }: readonly unknown[]): Machine[] {
  const firsts = nodes.flatMap(({ addresses }) => addresses).filter((one) => one.endsWith(`.${firstHost}`));
  return Array.from({ length: Math.min(length, 255 - firstHost) }, (_, at) => ({
    namePattern: undefined,
    addresses: firsts.map((first) => first.replace(/\d+$/, String(firstHost + at))),
  }));
}

/** A field by which each entry that is on finds a node of its own. A name survives a new address, so it comes first. */
function byEntry(entries: NonNullable<WorkerCount["entries"]>, nodes: readonly Node[]): Indexing | undefined {
  const fields = [...(entries[0] ?? [])].map(([field, value]) => [field, value.toLowerCase()] as const);
  const byName = fields.flatMap(([field, first]) =>
    nodes.flatMap(({ name }) => {
      const at = first === "" ? -1 : name.lastIndexOf(first);
      const around = (value: string): string => name.slice(0, at) + value + name.slice(at + first.length);
      const isOwn = (value: string, node: Node): boolean => node.name === around(value.toLowerCase());
      // With one node, any short value may be in its name by chance.
      const isTelling = entries.length > 1 || /^key$|name$/.test(field);
      return at >= 0 && isTelling ? { field, isOwn, nodeIndex: { nameTemplate: around(`{${field}}`) } } : [];
    }),
  );
  const byAddressField = fields.map(([field]) => ({
    field,
    isOwn: (value: string, { addresses }: Node): boolean => addresses.includes(value.replace(/\/\d+$/, "")),
    nodeIndex: { addressField: field },
  }));
  for (const { field, isOwn, nodeIndex } of [...byName, ...byAddressField]) {
    const inOrder = entries.flatMap(
      (entry) => nodes.find((node) => isOwn(entry.get(field) ?? "", node)) ?? [],
    );
    if (new Set(inOrder).size === entries.length) return { nodeIndex, inOrder };
  }
  return undefined;
}

function labelCandidates([node]: readonly Node[]): Candidate[] {
  return Object.keys(node?.labels ?? {})
    .filter((label) => /index|ordinal|idx/i.test(label))
    .map((label) => ({ way: { label }, read: ({ labels }) => labels[label] }));
}

function nameCandidates([node]: readonly Node[]): Candidate[] {
  const name = node?.name ?? "";
  if (/\d+-\d+-\d+-\d+|^[\d.]+$/.test(name)) return [];
  const escape = (text: string): string => text.replaceAll(".", "\\.");
  const numbers = [...name.matchAll(/(?<=-|\.|worker|node|agent|\bw)\d+(?=$|[.-])/g)].reverse();
  const patterns = numbers.flatMap(({ 0: digits, index }) => {
    const [before, after] = [escape(name.slice(0, index)), escape(name.slice(index + digits.length))];
    return [`^${before}(\\d+)${after}$`, ...(after === "" ? [] : [`^${before}(\\d+)[.-]`])];
  });
  return [...patterns, "-(\\d+)$"].map((namePattern) => ({
    way: { namePattern },
    read: (other) => new RegExp(namePattern).exec(other.name)?.[1],
  }));
}

/** A machine's arguments hold several addresses. The one that the first node has shows which is its own. */
function byAddress(machines: readonly (Machine | undefined)[], nodes: readonly Node[]): Indexing | undefined {
  const owners = new Map(nodes.flatMap((node) => node.addresses.map((address) => [address, node] as const)));
  for (const slot of machines[0]?.addresses.keys() ?? []) {
    const listed = machines.map((machine) => machine?.addresses[slot]);
    const addresses = listed.slice(
      0,
      listed.includes(undefined) ? listed.indexOf(undefined) : undefined,
    ) as string[];
    const inOrder = addresses.slice(0, nodes.length).flatMap((address) => owners.get(address) ?? []);
    const isExact = new Set(inOrder).size === nodes.length && new Set(addresses).size === addresses.length;
    if (isExact) return { nodeIndex: { addresses, first: 0 }, inOrder };
  }
  return undefined;
}
