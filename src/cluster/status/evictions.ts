import { z } from "zod";
import {
  EVICTION_MEMORY_MS,
  groupBy,
  workloadKey,
  type Eviction,
  type Victim,
} from "../../../planner/index.js";

// A ConfigMap holds a megabyte, and the status must always fit.
const MOST_STORED = 2000;

const storedSchema = z.array(z.object({ workload: z.string(), at: z.number(), replicas: z.int().min(1) }));

/** Our evictions of the last hour. */
export class EvictionLog {
  private entries: z.infer<typeof storedSchema> = [];

  get byWorkload(): Map<string, Eviction[]> {
    return groupBy(this.entries, ({ workload }) => workload);
  }

  /** What the status ConfigMap should hold. Undefined until there is something to tell. */
  get text(): string | undefined {
    return this.entries.length > 0 ? JSON.stringify(this.entries.slice(-MOST_STORED)) : undefined;
  }

  /** Takes what another process has stored. */
  adopt(text: string | undefined): void {
    try {
      this.entries = storedSchema.parse(JSON.parse(text ?? ""));
    } catch {
      // Without it, a workload may only be evicted again sooner.
    }
  }

  record({ shape, replicas }: Victim, at: number): void {
    const workload = workloadKey(shape);
    if (workload === undefined || replicas === undefined) return;
    this.entries = this.entries.filter((entry) => entry.at > at - EVICTION_MEMORY_MS);
    this.entries.push({ workload, at, replicas });
  }
}
