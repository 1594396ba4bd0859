import type { Collection } from "./collection.js";
import { type Json, Refusal } from "./kinds.js";
import type { SandboxRequest } from "./request.js";

const MICRO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/;

export function existing(collection: Collection, { name = "", namespace }: SandboxRequest): Json {
  const object = collection.get(name, namespace);
  if (object) return object;
  throw new Refusal(404, "NotFound", `${collection.kind.resource} "${name}" not found`);
}

export function create(collection: Collection, { body = {}, namespace }: SandboxRequest): Json {
  const { name, generateName } = body.metadata ?? {};
  if (!name && !generateName) throw new Refusal(422, "Invalid", "metadata.name: Required value");
  if (name && collection.get(name, namespace)) {
    throw new Refusal(409, "AlreadyExists", `${collection.kind.resource} "${name}" already exists`);
  }
  return save(collection, { ...body, metadata: { ...body.metadata, namespace } });
}

export function update(collection: Collection, request: SandboxRequest): Json {
  return replace(collection, existing(collection, request), request.body ?? {});
}

export function patch(collection: Collection, request: SandboxRequest): Json {
  if (request.contentType !== "application/merge-patch+json") {
    throw new Refusal(415, "UnsupportedMediaType", "the sandbox takes only application/merge-patch+json");
  }
  const before = existing(collection, request);
  return replace(collection, before, merge(before, request.body) as Json);
}

export function remove(collection: Collection, request: SandboxRequest): Json {
  const object = existing(collection, request);
  const preconditions = Object.entries(request.body?.preconditions ?? {});
  if (preconditions.some(([key, value]) => object.metadata[key] !== value)) {
    throw new Refusal(409, "Conflict", "Precondition failed");
  }
  collection.delete(object.metadata.name, object.metadata.namespace);
  return object;
}

export function evict(pods: Collection, request: SandboxRequest, isAllowed: (pod: Json) => boolean): Json {
  const pod = existing(pods, request);
  const { preconditions, dryRun } = request.body?.deleteOptions ?? {};
  if (preconditions?.uid && preconditions.uid !== pod.metadata.uid) {
    throw new Refusal(409, "Conflict", "Precondition failed: the UID differs");
  }
  if (!isAllowed(pod)) {
    throw new Refusal(
      429,
      "TooManyRequests",
      "Cannot evict pod as it would violate the pod's disruption budget.",
    );
  }
  if (!dryRun && !request.query.dryRun) pods.delete(pod.metadata.name, pod.metadata.namespace);
  return { kind: "Status", apiVersion: "v1", status: "Success", code: 201 };
}

function replace(collection: Collection, before: Json, after: Json): Json {
  const { name, namespace, resourceVersion } = before.metadata;
  if ((after.metadata?.resourceVersion ?? resourceVersion) !== resourceVersion) {
    const subject = `${collection.kind.resource} "${name}"`;
    throw new Refusal(
      409,
      "Conflict",
      `Operation cannot be fulfilled on ${subject}: the object has been modified`,
    );
  }
  return save(collection, { ...after, metadata: { ...after.metadata, name, namespace } });
}

/** With the checks of the real server that a client is most likely to trip over. */
function save(collection: Collection, object: Json): Json {
  const { kind } = collection.kind;
  const times = kind === "Lease" ? [object.spec?.acquireTime, object.spec?.renewTime] : [];
  if (times.some((time) => time && !MICRO_TIME.test(time))) {
    throw new Refusal(400, "BadRequest", "a Lease's times need exactly six decimals");
  }
  if (kind === "Event" && (object.involvedObject?.namespace ?? "default") !== object.metadata.namespace) {
    throw new Refusal(422, "Invalid", "involvedObject.namespace does not match event.namespace");
  }
  return collection.put(object);
}

/** RFC 7386. */
function merge(target: unknown, change: unknown): unknown {
  if (!isMap(change)) return change;
  const merged: Json = isMap(target) ? { ...target } : {};
  for (const [key, value] of Object.entries(change)) {
    if (value === null) delete merged[key];
    else merged[key] = merge(merged[key], value);
  }
  return merged;
}

function isMap(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
