import { createInterface } from "node:readline";
import type { KubernetesListObject, KubernetesObject, V1Pod } from "@kubernetes/client-node";
import { Agent, request as send } from "undici";

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** For `.catch`: lets the given HTTP statuses pass, and no other error. */
export function ignoreStatus(...statuses: number[]) {
  return (error: unknown) => {
    if (!(error instanceof ApiError && statuses.includes(error.status))) throw error;
  };
}

/** A thin client that returns the API server's JSON as it was sent. */
export class Api {
  readonly #token: string;
  readonly #agent: Agent;

  constructor(
    readonly url: string,
    { token, ca }: { token: string; ca: string },
  ) {
    this.#token = token;
    this.#agent = new Agent({ connect: { ca }, connections: 32 });
  }

  /** A PATCH is a JSON merge patch. Any status but 2xx throws an `ApiError`. */
  async request<T = KubernetesObject>(
    method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE",
    path: string,
    body?: object,
  ) {
    const response = await send(this.url + path, {
      method,
      dispatcher: this.#agent,
      headers: {
        authorization: `Bearer ${this.#token}`,
        "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
      },
      body: body && JSON.stringify(body),
    });
    const text = await response.body.text();
    if (response.statusCode >= 300) {
      throw new ApiError(response.statusCode, `${method} ${path}: ${response.statusCode} ${text}`);
    }
    return (response.headers["content-type"]?.includes("json") ? JSON.parse(text) : text) as T;
  }

  async list<T = KubernetesObject>(path: string) {
    return (await this.request<{ items: T[] }>("GET", path)).items;
  }

  /** Gathers the objects that there are, as `ADDED`, and every change to them until `stop`. */
  async watch(path: string) {
    const { body } = await send(`${this.url}${path}?watch=true`, {
      dispatcher: this.#agent,
      headers: { authorization: `Bearer ${this.#token}` },
      bodyTimeout: 0,
    });
    const events: { type: string; object: KubernetesObject }[] = [];
    const lines = createInterface({ input: body }).on("line", (line) => events.push(JSON.parse(line)));
    function stop() {
      lines.close();
      body.on("error", () => {}).destroy();
    }
    return { events, stop };
  }

  /** The items of several lists, each with its kind, as `kubectl get -o json` prints them. */
  async dump(paths: string[]) {
    const lists = await Promise.all(
      paths.map((path) => this.request<KubernetesListObject<KubernetesObject>>("GET", path)),
    );
    return lists.flatMap(({ apiVersion, kind, items }) =>
      items.map((item): KubernetesObject => ({ apiVersion, kind: kind?.replace(/List$/, ""), ...item })),
    );
  }

  /** Also creates the default ServiceAccount, without which a pod is refused. */
  async createNamespace(name: string, labels: Record<string, string> = {}) {
    await this.request("POST", "/api/v1/namespaces", { metadata: { name, labels } });
    await this.request("POST", `/api/v1/namespaces/${name}/serviceaccounts`, {
      metadata: { name: "default" },
    }).catch(ignoreStatus(409));
  }

  async serviceAccountToken(namespace: string, name: string) {
    const path = `/api/v1/namespaces/${namespace}/serviceaccounts/${name}/token`;
    return (await this.request<{ status: { token: string } }>("POST", path, { spec: {} })).status.token;
  }

  /** Removes the pod at once, as a kubelet does when its containers have stopped. */
  async removePod(pod: V1Pod) {
    const options = { gracePeriodSeconds: 0, preconditions: { uid: pod.metadata?.uid } };
    await this.request("DELETE", podPath(pod), options).catch(ignoreStatus(404, 409));
  }

  async close() {
    await this.#agent.destroy();
  }
}

export function podPath({ metadata }: V1Pod) {
  return `/api/v1/namespaces/${metadata?.namespace}/pods/${metadata?.name}`;
}
