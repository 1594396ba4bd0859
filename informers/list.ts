import { setImmediate, setTimeout } from "node:timers/promises";
import type { KubeApi } from "./api.js";
import { hasStatus, KubeApiError } from "./errors.js";
import type { Resource } from "./resources.js";
import { list, object, text } from "./slim/raw.js";

const PAGE_SIZE = 500;
const MOST_THROTTLED_TRIES = 4;

/** Finished pods take no room, and where Jobs run they can outnumber the others. */
const UNFINISHED = "status.phase!=Succeeded,status.phase!=Failed";

interface ListRequest {
  readonly api: KubeApi;
  readonly resource: Resource;
  readonly pageTimeoutMs: number;
  readonly signal: AbortSignal;
}

interface Page {
  readonly items: unknown[];
  readonly resourceVersion: string;
  readonly continueToken: string;
}

export function pathOf({ group, name }: Resource): string {
  return group ? `/apis/${group}/v1/${name}` : `/api/v1/${name}`;
}

export function filterOf({ name }: Resource): Record<string, string> {
  return name === "pods" ? { fieldSelector: UNFINISHED } : {};
}

/** Hands over every object, a page at a time, and returns the resource version to watch from. */
export async function listAll(request: ListRequest, add: (raw: unknown) => void): Promise<string> {
  let page = await fetchPage(request, "");
  while (page.continueToken) {
    const { items, continueToken } = page;
    // The server works on the next page while we slim this one. Emptying the list lets its bulk die young.
    [page] = await Promise.all([
      fetchPage(request, continueToken),
      setImmediate().then(() => items.splice(0).forEach(add)),
    ]);
  }
  page.items.forEach(add);
  return page.resourceVersion;
}

async function fetchPage(request: ListRequest, continueToken: string): Promise<Page> {
  const { api, resource } = request;
  const query = new URLSearchParams({ limit: String(PAGE_SIZE), ...filterOf(resource) });
  if (continueToken) query.set("continue", continueToken);
  const { items, metadata } = object(await getPatiently(request, `${pathOf(resource)}?${query.toString()}`));
  const resourceVersion = text(object(metadata).resourceVersion);
  // Taking some other JSON for an empty list would be taking the cluster for empty.
  if (!resourceVersion) {
    throw new KubeApiError(`${api.server} sent no list of ${resource.name}. Is it a Kubernetes API server?`);
  }
  return { items: [...list(items)], resourceVersion, continueToken: text(object(metadata).continue) };
}

/** Starting a long list again because one page was throttled would only add to the server's load. */
async function getPatiently({ api, pageTimeoutMs, signal }: ListRequest, path: string): Promise<unknown> {
  for (let tries = 1; ; tries++) {
    try {
      return await api.request({ method: "GET", path, timeoutMs: pageTimeoutMs, signal });
    } catch (error) {
      if (!hasStatus(error, 429) || tries === MOST_THROTTLED_TRIES) throw error;
      await setTimeout(error.retryAfterMs ?? 1000, undefined, { signal });
    }
  }
}
