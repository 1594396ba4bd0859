import { z } from "zod";
import type { KubeApi } from "../../../informers/index.js";

// A ConfigMap is never worth holding an order up for long.
const TIMEOUT_MS = 5000;

// Loose, so that writing it back keeps the labels and keys that others put on it.
const configMapSchema = z.looseObject({
  metadata: z.looseObject({ name: z.string(), uid: z.string().optional() }),
  data: z.record(z.string(), z.string()).nullish(),
});
const listSchema = z.object({ items: z.array(configMapSchema).nullish() });

/** By key. One that is absent is left as it is by a write. */
export type ConfigMapTexts = Readonly<Record<string, string | undefined>>;

/** The whole object, with the version that a write is conditional on. */
export type ConfigMap = z.infer<typeof configMapSchema>;

/** One ConfigMap in the API server. It needs `list` and `update` on its name, and `create` on ConfigMaps. */
export class NamedConfigMap {
  private readonly collection: string;

  constructor(
    private readonly api: Pick<KubeApi, "request" | "namespace">,
    readonly name: string,
  ) {
    this.collection = `/api/v1/namespaces/${encodeURIComponent(api.namespace)}/configmaps`;
  }

  /** Undefined when there is none. It is listed by name, as an informer would, so that readers need no other verb. */
  async read(): Promise<ConfigMap | undefined> {
    const query = new URLSearchParams({ fieldSelector: `metadata.name=${this.name}` });
    const path = `${this.collection}?${query.toString()}`;
    const { items } = listSchema.parse(
      await this.api.request({ method: "GET", path, timeoutMs: TIMEOUT_MS }),
    );
    return items?.find(({ metadata }) => metadata.name === this.name);
  }

  /** Fails with a 409 or a 404 if it is no longer as it was read. */
  async write(texts: ConfigMapTexts, read: ConfigMap | undefined): Promise<ConfigMap> {
    const base = read ?? {
      metadata: { name: this.name, labels: { "app.kubernetes.io/managed-by": "terrascaler" } },
    };
    const body = {
      ...base,
      apiVersion: "v1",
      kind: "ConfigMap",
      data: {
        ...read?.data,
        ...Object.fromEntries(Object.entries(texts).filter(([, text]) => text !== undefined)),
      },
    };
    const target = read
      ? { method: "PUT", path: `${this.collection}/${this.name}` }
      : { method: "POST", path: this.collection };
    return configMapSchema.parse(await this.api.request({ ...target, body, timeoutMs: TIMEOUT_MS }));
  }
}
