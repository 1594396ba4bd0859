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

type PageRequest = ListRequest & { readonly path: string };

function pathOf({ group, name }: Resource, version: string): string {
  return group ? `/apis/${group}/${version}/${name}` : `/api/${version}/${name}`;
}

export function filterOf({ name }: Resource): Record<string, string> {
  return name === "pods" ? { fieldSelector: UNFINISHED } : {};
}

/** The server does not have this API, which is nothing to warn of. */
export function isAbsent({ versions }: Resource, error: unknown): boolean {
  return versions !== undefined && hasStatus(error, 404);
}

/** Hands over every object, in the first version that is served, and returns where to watch from. */
export async function listAll(
  request: ListRequest,
  add: (raw: unknown) => void,
  [version = "v1", ...older] = request.resource.versions ?? [],
): Promise<{ path: string; resourceVersion: string }> {
  const path = pathOf(request.resource, version);
  try {
    return { path, resourceVersion: await listPages({ ...request, path }, add) };
  } catch (error) {
    if (older.length === 0 || !hasStatus(error, 404)) throw error;
    return listAll(request, add, older);
  }
}

async function listPages(request: PageRequest, add: (raw: unknown) => void): Promise<string> {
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

async function fetchPage(request: PageRequest, continueToken: string, into: BodyBuffer): Promise<Page> {
  const { api, resource, path } = request;
  const query = new URLSearchParams({ limit: String(PAGE_SIZE), ...filterOf(resource) });
  if (continueToken) query.set("continue", continueToken);
  const page = readPage(await getPatiently(request, `${path}?${query.toString()}`, into));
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
