import { hasStatus, messageOf } from "../../../informers/index.js";
import type { PoolFacts } from "../../../planner/index.js";
import type { ConfigMap, NamedConfigMap } from "../config-maps/named.js";
import { DemandStore } from "./demand.js";
import { EvictionLog } from "./evictions.js";
import { formatStatus, parseStatus, type PoolStatus } from "./format.js";

/** What the store needs to know of a pool in Git. */
export interface PoolInGit {
  readonly target: string;
  readonly count: number;
  /** The count is one that we committed ourselves, so the status should know it. */
  readonly isOurCommit: boolean;
}

/**
 * The facts that the operator has seen, in memory and in the status ConfigMap. It never fails its caller:
 * without the ConfigMap, a restart only loses facts, and orders are judged by Git and the cluster alone.
 */
export class StatusStore {
  readonly demand = new DemandStore();
  readonly evictions = new EvictionLog();
  private readonly facts = new Map<string, PoolFacts>();
  /** What the last read or write found. Absent after a failure, which puts writes off until the next read. */
  private known?: { readonly stored?: ConfigMap };
  /** This process has recorded facts as the leader, so its own are newer than any stored ones. */
  private isAuthor = false;
  private saved: readonly PoolStatus[] = [];
  private hasWarned = false;
  private formatted = { json: "", text: "" };

  /** `configMap` is absent when it is turned off. `onProblem` is called once, until the ConfigMap is sound again. */
  constructor(
    private readonly configMap: NamedConfigMap | undefined,
    private readonly onProblem: (problem: string) => void,
  ) {}

  factsOf(target: string): PoolFacts | undefined {
    return this.facts.get(target);
  }

  async read(pools: readonly PoolInGit[]): Promise<void> {
    const { configMap } = this;
    if (!configMap) return;
    await this.attempt(async () => {
      const stored = await configMap.read();
      const problem = this.isAuthor ? this.findChange(stored) : this.adopt(stored, pools);
      this.known = { stored };
      if (problem !== undefined) this.warn(problem);
    });
  }

  remember(pools: readonly PoolStatus[]): void {
    this.facts.clear();
    for (const { target, facts } of pools) this.facts.set(target, facts);
  }

  /** Writes only as the leader, and only what has changed. */
  async save(pools: readonly PoolStatus[], isLeader: boolean): Promise<void> {
    this.isAuthor = isLeader && (this.isAuthor || this.known !== undefined);
    this.saved = pools;
    await this.saveAgain();
  }

  /** For the evictions that were made since the check ended. */
  async saveAgain(): Promise<void> {
    const { configMap, known } = this;
    if (!configMap || !known || !this.isAuthor) return;
    await this.attempt(async () => {
      const status = this.textOf(this.saved);
      const demand = this.demand.text ?? known.stored?.data?.demand;
      const evictions = this.evictions.text ?? known.stored?.data?.evictions;
      if (
        status === known.stored?.data?.status &&
        demand === known.stored.data.demand &&
        evictions === known.stored.data.evictions
      )
        return;
      const texts = { status, demand, evictions };
      const stored = await configMap.write(texts, known.stored).catch(async (error: unknown) => {
        if (!hasStatus(error, 404, 409)) throw error;
        return configMap.write(texts, await configMap.read());
      });
      this.known = { stored };
      this.hasWarned = false;
    });
  }

  /** Most checks change nothing, and YAML is far slower to write than JSON. */
  private textOf(pools: readonly PoolStatus[]): string {
    const json = JSON.stringify(pools);
    if (json !== this.formatted.json) this.formatted = { json, text: formatStatus(pools) };
    return this.formatted.text;
  }

  /** Takes the stored facts, and returns what is wrong with them. */
  private adopt(stored: ConfigMap | undefined, pools: readonly PoolInGit[]): string | undefined {
    const ordered = pools.filter(({ isOurCommit }) => isOurCommit);
    if (!stored) return ordered.length > 0 ? "it does not exist" : undefined;
    this.demand.adopt(stored.data?.demand);
    this.evictions.adopt(stored.data?.evictions);
    const byTarget = parseStatus(stored.data?.status ?? "");
    if (!byTarget) return "it is damaged, or from a later release";
    for (const [target, { facts }] of byTarget) this.facts.set(target, facts);
    return ordered.some(({ target, count }) => byTarget.get(target)?.count !== count)
      ? "it is older than the last order"
      : undefined;
  }

  private findChange(stored: ConfigMap | undefined): string | undefined {
    if (!this.known?.stored || this.known.stored.data?.status === stored?.data?.status) return undefined;
    return stored ? "someone else changed it" : "someone deleted it";
  }

  private async attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      this.known = undefined;
      this.warn(hasStatus(error, 403) ? "the role may not list, create and update it" : messageOf(error));
    }
  }

  private warn(problem: string): void {
    if (!this.hasWarned) this.onProblem(problem);
    this.hasWarned = true;
  }
}
