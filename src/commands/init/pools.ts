// From the counts that were found, and the live nodes if there are any, to the settings of pools.
import { DEFAULT_MAX_SIZE, type Machine, type Note, type WorkerCount } from "../../../hcl/index.js";
import { plural, ZONE_LABEL, type Labels, type Node } from "../../../planner/index.js";
import { findIndexing, type NodeIndex } from "./node-index.js";
import { hasAll, matchNodes, selectorFor, type Match } from "./pool-nodes.js";

/** As in the config file. What is undefined is left to its default. */
export interface PoolConfig {
  readonly name: string;
  readonly enabled?: false;
  readonly file: string;
  readonly blockType: string;
  readonly blockLabels: readonly string[];
  readonly attribute: string;
  readonly minSize?: number;
  readonly maxSize?: number;
  readonly countOffset?: number;
  readonly countPerZone?: true;
  readonly zones?: readonly string[];
  readonly nodeSelector?: Labels;
  readonly nodeIndex?: NodeIndex;
  readonly template?: WorkerCount["size"];
  readonly applyJob?: string;
}

export interface ProposedPool {
  readonly count: WorkerCount;
  readonly config: PoolConfig;
  /** Only with a cluster to look at. */
  readonly live?: {
    readonly nodes: readonly Node[];
    readonly expected: number;
    readonly isRecognised: boolean;
  };
  readonly notes: readonly Note[];
}

/** For the counts of one deployment. */
export function proposePools(
  counts: readonly WorkerCount[],
  nodes: readonly Node[] | undefined,
): ProposedPool[] {
  const names = uniqueNames(counts);
  const isOnlyPool = counts.length === 1;
  const pools = counts.map((count, at) => {
    const pool = fromFiles(count, names[at] ?? "");
    return withTemplate(nodes ? withLiveNodes(pool, nodes, isOnlyPool) : pool);
  });
  return pools.map((pool) => withZonesOrDisabled(isOnlyPool ? pool : withExclusiveSelector(pool, pools)));
}

function uniqueNames(counts: readonly WorkerCount[]): string[] {
  const taken = new Set<string>();
  return counts.map((count) => {
    const stem =
      count.name
        .normalize("NFD")
        .toLowerCase()
        .replace(/\p{M}/gu, "")
        .replace(/[^a-z\d]+/g, "-")
        .slice(0, 56)
        .replace(/^-|-$/g, "") || "workers";
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}`;
    taken.add(name);
    return name;
  });
}

function fromFiles(count: WorkerCount, name: string): ProposedPool {
  const config: PoolConfig = {
    name,
    file: count.file,
    ...count.target,
    minSize: Math.max(count.minSize ?? 0, count.countOffset) || undefined,
    maxSize: count.maxSize ?? (count.count >= DEFAULT_MAX_SIZE ? 2 * count.count : undefined),
    countOffset: count.countOffset || undefined,
    countPerZone: count.countPerZone || undefined,
    zones: count.zones.length > 0 ? count.zones : undefined,
    nodeSelector: orNothing(count.nodeLabels),
  };
  return { count, config, notes: [] };
}

function withLiveNodes(
  { count, config }: ProposedPool,
  all: readonly Node[],
  isOnlyPool: boolean,
): ProposedPool {
  const machines = count.machines();
  const match = matchNodes(count, machines, all, isOnlyPool);
  const { nodes, isRecognised } = match;
  const seenZones = [...new Set(nodes.flatMap(({ labels }) => labels[ZONE_LABEL] ?? []))].sort();
  const perZone = count.count - count.countOffset;
  const countPerZone =
    count.countPerZone ||
    (count.isManaged && seenZones.length > 1 && nodes.length === perZone * seenZones.length);
  const zonesOfCount = seenZones.length >= count.zones.length ? seenZones : count.zones;
  const expected = perZone * (countPerZone ? Math.max(1, zonesOfCount.length) : 1);
  const selector = nodes.length > 0 ? selectorFor(nodes, all, isOnlyPool) : config.nodeSelector;
  const canScaleDown = !count.isManaged && nodes.length > 0 && nodes.length === expected;
  const indexing = canScaleDown ? findIndexing({ ...count, countPerZone }, machines, match) : undefined;
  const zones = countPerZone
    ? zonesOfCount
    : indexing && !count.entries
      ? zonesInTurn(indexing.inOrder, machines.slice(count.countOffset))
      : seenZones;

  const messages = [describeAgreement(config.name, match, expected)];
  const needsLabel = nodes.length > 0 && !selector;
  if (needsLabel) messages.push(askForLabel(config.name));
  if (count.isManaged)
    messages.push("The cloud picks which machine of this pool goes, so it can only be scaled up.");
  else if (canScaleDown && !indexing) {
    messages.push(
      count.entries
        ? "No field of the entries gives their nodes' names or addresses, so this pool cannot be scaled down. Write each machine's name or address into its entry, and run init again."
        : "Neither the names, the labels nor the addresses of the nodes show their place in the count, so this pool cannot be scaled down. Give each node a label with its count.index, and run init again.",
    );
  }
  return {
    count,
    config: {
      ...config,
      countPerZone: countPerZone || undefined,
      zones: zones.length > (countPerZone ? 0 : 1) ? zones : undefined,
      nodeSelector: needsLabel ? { pool: config.name } : orNothing(selector ?? {}),
      nodeIndex: indexing?.nodeIndex,
    },
    live: { nodes, expected, isRecognised },
    notes: messages.map((message) => noteOn(count, message)),
  };
}

/** Any other pool learns what a new node offers from those that it has. */
function withTemplate(pool: ProposedPool): ProposedPool {
  const { count, config, notes } = pool;
  if (count.count > count.countOffset) return pool;
  if (count.size) return { ...pool, config: { ...config, template: count.size } };
  const message = `${config.name} has no node to learn from, and the files do not give its cores and memory. Set its template.`;
  return { ...pool, notes: [...notes, noteOn(count, message)] };
}

function describeAgreement(name: string, { nodes }: Match, expected: number): string {
  const facts = `stands for ${plural(expected, "node")}, and the cluster has ${nodes.length}`;
  if (nodes.length === expected) return `Count and nodes agree: the count of ${name} ${facts}.`;
  const cure =
    nodes.length > expected
      ? "That is more nodes than the count explains. Another value may override the count, or the selector needs narrowing."
      : "A node may be lost or on its way, or the count includes other machines and needs countOffset.";
  return `Count and nodes differ: the count of ${name} ${facts}. ${cure}`;
}

/** The shortest round of zones that explains the nodes. The files see further, where they agree with the nodes. */
function zonesInTurn(inOrder: readonly Node[], machines: readonly (Machine | undefined)[]): string[] {
  const live = inOrder.map(({ labels }) => labels[ZONE_LABEL]);
  const planned = machines.map((machine) => machine?.zone);
  const zones = live.every((zone, at) => zone === planned[at]) ? planned : live;
  if (zones.includes(undefined)) return [];
  const period = zones.findIndex(
    (_, shift) => shift > 0 && zones.slice(shift).every((zone, at) => zone === zones[at]),
  );
  return zones.slice(0, period < 0 ? undefined : period) as string[];
}

/** Pools may not share nodes, so each of several needs a selector that the others do not satisfy. */
function withExclusiveSelector(pool: ProposedPool, pools: readonly ProposedPool[]): ProposedPool {
  const { nodeSelector, name } = pool.config;
  const isExclusive =
    nodeSelector &&
    pools.every(
      (other) =>
        other === pool || !hasAll(other.config.nodeSelector ?? { pool: other.config.name }, nodeSelector),
    );
  if (isExclusive) return pool;
  return {
    ...pool,
    config: { ...pool.config, nodeSelector: { pool: name } },
    notes: [...pool.notes, noteOn(pool.count, askForLabel(name))],
  };
}

function withZonesOrDisabled(pool: ProposedPool): ProposedPool {
  const { config, count, notes } = pool;
  if (!config.countPerZone || config.zones) return pool;
  const message = `The files do not name the zones of ${config.name}, so the pool is disabled. Run init with --kubeconfig, or list its zones, set countPerZone: true and enable it.`;
  return {
    ...pool,
    config: { ...config, enabled: false, countPerZone: undefined },
    notes: [...notes, noteOn(count, message)],
  };
}

function askForLabel(name: string): string {
  return `No known label tells the nodes of ${name} from the others. Have them join with the label pool=${name}, or change nodeSelector to a label that only they have.`;
}

export function noteOn({ file, line }: WorkerCount, message: string): Note {
  return { file, line, message, severity: "warning" };
}

function orNothing(labels: Labels): Labels | undefined {
  return Object.keys(labels).length > 0 ? labels : undefined;
}
