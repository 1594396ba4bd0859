import { KubeApiError } from "./client/errors.js";
import { list, object, parseJson, type Raw } from "./slim/raw.js";

const ITEMS = ',"items":[';
const PIECE_BYTES = 32 * 1024;

// Fields that nothing reads, and that are often half of an object. Skipping them is quicker than parsing them.
const UNREAD_LISTS = "managedFields|env|volumeMounts|sources|images|command|args|podIPs|hostIPs";
const UNREAD_OBJECTS = "livenessProbe|readinessProbe|startupProbe|securityContext|state|lastState";
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const FLAT_LIST = String.raw`\[[^"[\]]*(?:${STRING}[^"[\]]*)*\]`;
const FLAT_OBJECT = String.raw`\{[^"{}]*(?:${STRING}[^"{}]*)*\}`;
const SHALLOW_OBJECT = String.raw`\{[^"{}]*(?:(?:${STRING}|${FLAT_OBJECT})[^"{}]*)*\}`;
// Only a pod's conditions begin with one of these types, and they matter only with one of these reasons.
const POD_CONDITION = String.raw`\[\{"type":"(?:PodReadyToStartContainers|Initialized)"`;
const UNREAD_CONDITIONS = String.raw`${POD_CONDITION}[^"[\]]*(?:(?!"Unschedulable"|"Infeasible")${STRING}[^"[\]]*)*\]`;
const UNREAD = new RegExp(
  `"(?:(?:${UNREAD_LISTS})":${FLAT_LIST}|(?:${UNREAD_OBJECTS})":${SHALLOW_OBJECT}|conditions":${UNREAD_CONDITIONS})`,
  "g",
);

export interface Page {
  /** Empty if the bytes are no list. */
  readonly metadata: Raw;
  readonly items: Iterable<unknown>;
}

/**
 * Parses a list's items a few at a time, as they are asked for, so that their bulk dies young.
 * A page that is parsed whole outlives the young generation, which costs a large cluster over 100 MiB.
 */
export function readPage(bytes: Buffer): Page {
  const opening = bytes.indexOf(ITEMS);
  const closing = bytes.lastIndexOf("]");
  if (opening > 0 && bytes.toString("utf8", closing).trim() === "]}") {
    const { metadata } = object(parseJson(`${bytes.toString("utf8", 0, opening)}}`));
    if (metadata)
      return { metadata: object(metadata), items: itemsIn(bytes.subarray(opening + ITEMS.length, closing)) };
  }
  const { metadata, items } = object(parseJson(bytes.toString()));
  return { metadata: object(metadata), items: list(items) };
}

function* itemsIn(bytes: Buffer): Generator {
  const parse = (start: number, end?: number): unknown =>
    parseJson(`[${bytes.toString("utf8", start, end).replace(UNREAD, '"":0')}]`);
  // Items all begin with the same key. A cut at a look-alike inside an item does not parse.
  const joint = `},${bytes.toString("utf8", 0, bytes.indexOf(":") + 1)}`;
  let start = 0;
  for (let cut; (cut = bytes.indexOf(joint, start + PIECE_BYTES)) >= 0; start = cut + 2) {
    const piece = parse(start, cut + 1);
    if (piece === undefined) break;
    yield* list(piece);
  }
  const rest = parse(start);
  if (rest === undefined) throw new KubeApiError("a list from the API server is not valid JSON");
  yield* list(rest);
}
