import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { Entry } from "./collection.js";
import { type Json, Refusal } from "./kinds.js";

const PATH =
  /^\/(?:api\/(v1)|apis\/([^/]+\/[^/]+))(?:\/namespaces\/([^/]+)(?=\/))?\/([^/]+)(?:\/([^/]+))?(?:\/([^/]+))?$/;
const WRITE_VERBS: Record<string, string> = {
  POST: "create",
  PUT: "update",
  PATCH: "patch",
  DELETE: "delete",
};
const FIELDS = ["metadata.name", "metadata.namespace", "spec.nodeName", "status.phase"];

export interface SandboxRequest {
  method: string;
  /** Without the query. */
  path: string;
  query: Record<string, string>;
  /** As RBAC spells it: get, list, watch, create, update, patch or delete. */
  verb: string;
  /** As RBAC spells it: "pods", "pods/eviction". Empty for a path such as /version. */
  resource: string;
  apiVersion?: string;
  namespace?: string;
  name?: string;
  contentType?: string;
  body?: Json;
}

export async function readRequest(incoming: IncomingMessage): Promise<SandboxRequest> {
  const { method = "GET", url = "/", headers } = incoming;
  return parseRequest(method, url, headers["content-type"], await text(incoming));
}

export function parseRequest(
  method: string,
  url: string,
  contentType?: string,
  body?: string,
): SandboxRequest {
  const { pathname: path, searchParams } = new URL(url, "http://sandbox");
  const query = Object.fromEntries(searchParams);
  const [, core, grouped, namespace, plural, name, subresource] = PATH.exec(path) ?? [];
  const readVerb = query.watch === "true" ? "watch" : plural && !name ? "list" : "get";
  return {
    method,
    path,
    query,
    verb: WRITE_VERBS[method] ?? readVerb,
    resource: [plural, subresource].filter(Boolean).join("/"),
    apiVersion: core ?? grouped,
    namespace,
    name: name && decodeURIComponent(name),
    contentType,
    body: body ? JSON.parse(body) : undefined,
  };
}

/** What a list or a watch asks for. A selector that the sandbox cannot apply is refused, not ignored. */
export function selectorOf({ query, namespace }: SandboxRequest): (entry: Entry) => boolean {
  if (query.labelSelector) throw new Refusal(400, "BadRequest", "the sandbox has no label selectors");
  const terms = [...(query.fieldSelector?.split(",") ?? []), namespace && `metadata.namespace=${namespace}`];
  const tests = terms.flatMap((term) => {
    if (!term) return [];
    const [field = "", operator, value] = term.split(/(!=|==?)/);
    if (!FIELDS.includes(field)) throw new Refusal(400, "BadRequest", `field label not supported: ${field}`);
    return (entry: Entry) => (entry.fields[field] === value) === (operator !== "!=");
  });
  return (entry) => tests.every((test) => test(entry));
}
