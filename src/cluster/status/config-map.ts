import { z } from "zod";
import type { KubeApi } from "../../../informers/index.js";

// The status is never worth holding an order up for long.
const TIMEOUT_MS = 5000;

// Loose, so that writing it back keeps the labels and keys that others put on it.
const configMapSchema = z.looseObject({
  metadata: z.looseObject({ name: z.string() }),
  data: z.record(z.string(), z.string()).nullish(),
});
const listSchema = z.object({ items: z.array(configMapSchema).nullish() });

/** The ConfigMap's keys. One that is absent is left as it is by a write. */
export interface StatusTexts {
  readonly status: string;
  readonly demand?: string;
  readonly evictions?: string;
}

export interface StoredStatus extends StatusTexts {
  /** The whole ConfigMap, with the version that a write is conditional on. */
  readonly object: z.infer<typeof configMapSchema>;
}

/** The status ConfigMap in the API server. It needs `list` and `update` on its name, and `create` on ConfigMaps. */
export class StatusConfigMap {
  private readonly collection: string;

  constructor(
    private readonly api: Pick<KubeApi, "request" | "namespace">,
    readonly name: string,
  ) {
    this.collection = `/api/v1/namespaces/${encodeURIComponent(api.namespace)}/configmaps`;
  }

  /** Undefined when there is none. It is listed by name, as an informer would, so that readers need no other verb. */
  async read(): Promise<StoredStatus | undefined> {
    const query = new URLSearchParams({ fieldSelector: `metadata.name=${this.name}` });
    const path = `${this.collection}?${query.toString()}`;
    const { items } = listSchema.parse(
      await this.api.request({ method: "GET", path, timeoutMs: TIMEOUT_MS }),
    );
    const object = items?.find(({ metadata }) => metadata.name === this.name);
    return object && toStored(object);
  }

  /** Fails with a 409 or a 404 if it is no longer as it was read. */
  async write(texts: StatusTexts, read: StoredStatus | undefined): Promise<StoredStatus> {
    const base = read?.object ?? {
      metadata: { name: this.name, labels: { "app.kubernetes.io/managed-by": "terrascaler" } },
    };
    const body = {
      ...base,
      apiVersion: "v1",
      kind: "ConfigMap",
      data: {
        ...read?.object.data,
        ...Object.fromEntries(Object.entries(texts).filter(([, text]) => text !== undefined)),
      },
    };
    const target = read
      ? { method: "PUT", path: `${this.collection}/${this.name}` }
      : { method: "POST", path: this.collection };
    return toStored(
      configMapSchema.parse(await this.api.request({ ...target, body, timeoutMs: TIMEOUT_MS })),
    );
  }
}

function toStored(object: StoredStatus["object"]): StoredStatus {
  const { status = "", demand, evictions } = object.data ?? {};
  return { status, demand, evictions, object };
}
