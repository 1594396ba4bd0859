import type { TransportResponse } from "../../../gitlab/index.js";
import type { Project } from "./project.js";

/** One request to a route under `/projects/:id`. */
export interface Context<Body = unknown> {
  project: Project;
  /** That of the URL, which for the jobs of a downstream pipeline is another project's. */
  projectId: number;
  /** The project's own web page. */
  webUrl: string;
  /** The request's URL without its query. */
  url: string;
  /** The route's variable segment, decoded. */
  id: string;
  query: URLSearchParams;
  body: Body;
}

export function json(status: number, body: unknown, headers: Record<string, string> = {}): TransportResponse {
  return { status, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(body) };
}

export function refuse(status: number, message: unknown): TransportResponse {
  return json(status, { message });
}

export function missing(parameter: string): TransportResponse {
  return json(400, { error: `${parameter} is missing` });
}

export function isoTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}

/** Whether the query has no such filter, or the value passes it. */
export function passes(query: URLSearchParams, filter: string, value: string | number): boolean {
  return !query.has(filter) || query.get(filter) === String(value);
}

/** An uncounted list has no totals, and promises a next page whenever this one is full. */
export function paged<T>(
  { url, query }: Context,
  items: T[],
  present: (item: T) => unknown,
  { counted = true } = {},
) {
  const page = Math.max(1, Number(query.get("page")) || 1);
  const perPage = Math.min(100, Number(query.get("per_page")) || 20);
  const shown = items.slice((page - 1) * perPage, page * perPage);
  const lastPage = Math.max(1, Math.ceil(items.length / perPage));
  const next = (counted ? page < lastPage : shown.length === perPage) ? page + 1 : undefined;
  const prev = page > 1 ? page - 1 : undefined;

  const rest = new URLSearchParams(query);
  rest.delete("page");
  const prefix = `${url}?${rest}&page=`;
  const link = Object.entries({ prev, next, first: 1, last: counted ? lastPage : undefined })
    .filter(([, number]) => number !== undefined)
    .map(([relation, number]) => `<${prefix}${number}>; rel="${relation}"`);
  return json(200, shown.map(present), {
    link: link.join(", "),
    "x-page": String(page),
    "x-per-page": String(perPage),
    "x-next-page": String(next ?? ""),
    "x-prev-page": String(prev ?? ""),
    ...(counted && { "x-total": String(items.length), "x-total-pages": String(lastPage) }),
  });
}
