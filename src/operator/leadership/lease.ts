import { randomInt } from "node:crypto";
import { z } from "zod";
import { hasStatus, type KubeApi } from "../../../informers/index.js";

// Loose, so that writing a lease back keeps what others put on it.
const Lease = z.looseObject({
  metadata: z.looseObject({ resourceVersion: z.string() }),
  spec: z
    .looseObject({
      holderIdentity: z.string().nullish(),
      leaseDurationSeconds: z.number().nullish(),
      acquireTime: z.string().nullish(),
      renewTime: z.string().nullish(),
      leaseTransitions: z.number().nullish(),
    })
    .default({}),
});
export type Lease = z.infer<typeof Lease>;

/** One named Lease. It needs `get` and `update` on that name, and `create` on leases. */
export class LeaseClient {
  readonly #api: Pick<KubeApi, "request">;
  readonly #name: string;
  readonly #collection: string;
  readonly #timeoutMs: number;

  constructor(api: Pick<KubeApi, "request">, namespace: string, name: string, timeoutMs: number) {
    this.#api = api;
    this.#name = name;
    this.#collection = `/apis/coordination.k8s.io/v1/namespaces/${encodeURIComponent(namespace)}/leases`;
    this.#timeoutMs = timeoutMs;
  }

  get #path(): string {
    return `${this.#collection}/${encodeURIComponent(this.#name)}`;
  }

  async read(signal?: AbortSignal): Promise<Lease | undefined> {
    let answer: unknown;
    try {
      answer = await this.#api.request({
        method: "GET",
        path: this.#path,
        timeoutMs: this.#timeoutMs,
        signal,
      });
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
    return this.#parse(answer);
  }

  /** Writes over the version that was read, or creates the lease. Undefined if it has changed since. */
  async write(
    read: Lease | undefined,
    spec: Lease["spec"],
    signal?: AbortSignal,
  ): Promise<Lease | undefined> {
    const body = {
      apiVersion: "coordination.k8s.io/v1",
      kind: "Lease",
      metadata: read?.metadata ?? { name: this.#name },
      spec: { ...read?.spec, ...spec },
    };
    const target = read ? { method: "PUT", path: this.#path } : { method: "POST", path: this.#collection };
    try {
      return this.#parse(await this.#api.request({ ...target, body, timeoutMs: this.#timeoutMs, signal }));
    } catch (error) {
      if (hasStatus(error, 409) || (read && hasStatus(error, 404))) return undefined;
      throw error;
    }
  }

  #parse(answer: unknown): Lease {
    const lease = Lease.safeParse(answer);
    if (!lease.success) throw new Error(`The answer for ${this.#path} is not a Lease`);
    return lease.data;
  }
}

/** A Lease's times have six decimals. Ours are random in the last three, so that two writes differ. */
export function microTime(): string {
  return new Date().toISOString().replace("Z", `${String(randomInt(1000)).padStart(3, "0")}Z`);
}
