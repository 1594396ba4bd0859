// Takes objects out of the lists that they come in.
import { FileError } from "../../../files/text.js";
import type { Piece } from "./pieces.js";

export interface KubernetesObject {
  readonly kind: string;
  readonly [field: string]: unknown;
}

type Fields = Readonly<Record<string, unknown>>;

const MAX_OBJECTS = 1_000_000;
export const CURE = "write it with kubectl get ... -o json";

/** Gives a function that takes the pieces of one file, in order. */
export function unwrapper(use: (object: KubernetesObject) => void): (piece: Piece) => void {
  let count = 0;

  /** The items of a typed list, such as a NodeList, lack a kind. Gives back those whose kind is still unknown. */
  function unwrap(value: unknown, list: Fields): Fields[] {
    if (value === null) return [];
    if (Array.isArray(value)) return value.flatMap((item) => unwrap(item, list));
    if (typeof value !== "object") throw new FileError(`holds text that is no Kubernetes object; ${CURE}`);
    const fields = value as Fields;
    if (isList(fields)) return unwrap(fields.items ?? null, fields);
    if (fields.kind === "Table") throw new FileError(`is a table from the API server; ${CURE}`);
    if (fields.kind === "Status")
      throw new FileError(`is an error from the API server: ${String(fields.message)}`);
    if (++count > MAX_OBJECTS) throw new FileError(`holds more than ${MAX_OBJECTS} objects`);
    const kind = kindOf(fields, list);
    if (kind === undefined) return [fields];
    use(fields.kind ? (fields as KubernetesObject) : { apiVersion: list.apiVersion, ...fields, kind });
    return [];
  }

  // A list's own fields may come in its first piece or in its last.
  let list: Fields = {};
  let waiting: Fields[] = [];
  return ({ value, isPartial }) => {
    if (isList(value)) list = { ...list, ...value, items: undefined };
    const items = isList(value) ? (value.items ?? null) : value;
    if (isPartial) {
      waiting = waiting.concat(unwrap(items, list));
      return;
    }
    count -= waiting.length;
    if (unwrap([waiting, items], list).length > 0) {
      throw new FileError("holds an object without a kind; is it a Kubernetes file, and is it whole?");
    }
    [list, waiting] = [{}, []];
  };
}

function isList(value: unknown): value is Fields & { items: unknown } {
  if (typeof value !== "object" || value === null || !("items" in value)) return false;
  const { kind = "List" } = value as Fields;
  return typeof kind === "string" && kind.endsWith("List");
}

function kindOf({ kind, spec }: Fields, list: Fields): string | undefined {
  if (typeof kind === "string" && kind !== "") return kind;
  const ofList = typeof list.kind === "string" ? list.kind.replace(/List$/, "") : "";
  // Pods are too many to be held until a list's last line names their kind.
  const isPod = "items" in list && Array.isArray((spec as Fields | null | undefined)?.containers);
  return ofList || (isPod ? "Pod" : undefined);
}
