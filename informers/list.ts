import { setImmediate, setTimeout } from "node:timers/promises";
import type { KubeApi } from "./client/api.js";
import { BodyBuffer } from "./client/body-buffer.js";
import { hasStatus, KubeApiError } from "./client/errors.js";
import { type Page, readPage } from "./page.js";
import type { Resource } from "./slim/resources.js";
import { text } from "./slim/raw.js";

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

export function pathOf({ group, name }: Resource): string {
  return group ? `/apis/${group}/v1/${name}` : `/api/v1/${name}`;
}

export function filterOf({ name }: Resource): Record<string, string> {
  return name === "pods" ? { fieldSelector: UNFINISHED } : {};
}

/** Hands over every object, a page at a time, and returns the resource version to watch from. */
export async function listAll(request: ListRequest, add: (raw: unknown) => void): Promise<string> {
  const addAll = ({ items }: Page): void => {
    for (const item of items) add(item);
  };
  let [filling, parsing] = [new BodyBuffer(), new BodyBuffer()];
  let page = await fetchPage(request, "", filling);
  while (text(page.metadata.continue)) {
    [filling, parsing] = [parsing, filling];
    // The server works on the next page while we read this one.
    [page] = await Promise.all([
      fetchPage(request, text(page.metadata.continue), filling),
      setImmediate(page).then(addAll),
    ]);
  }
  addAll(page);
  return text(page.metadata.resourceVersion);
}

async function fetchPage(request: ListRequest, continueToken: string, into: BodyBuffer): Promise<Page> {
  const { api, resource } = request;
  const query = new URLSearchParams({ limit: String(PAGE_SIZE), ...filterOf(resource) });
  if (continueToken) query.set("continue", continueToken);
  const page = readPage(await getPatiently(request, `${pathOf(resource)}?${query.toString()}`, into));
  // Taking some other JSON for an empty list would be taking the cluster for empty.
  if (!text(page.metadata.resourceVersion)) {
    throw new KubeApiError(`${api.server} sent no list of ${resource.name}. Is it a Kubernetes API server?`);
  }
  return page;
}

/** Starting a long list again because one page was throttled would only add to the server's load. */
async function getPatiently(
  { api, pageTimeoutMs, signal }: ListRequest,
  path: string,
  into: BodyBuffer,
): Promise<Buffer> {
  for (let tries = 1; ; tries++) {
    try {
      return await api.download({ method: "GET", path, timeoutMs: pageTimeoutMs, signal, into });
    } catch (error) {
      if (!hasStatus(error, 429) || tries === MOST_THROTTLED_TRIES) throw error;
      await setTimeout(error.retryAfterMs ?? 1000, undefined, { signal });
    }
  }
}
