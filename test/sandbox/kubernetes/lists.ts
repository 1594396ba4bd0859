import type { Collection, Entry } from "./collection.js";
import { Refusal } from "./kinds.js";
import { type SandboxRequest, selectorOf } from "./request.js";

const MOST_OPEN_LISTS = 64;
const COMMA = Buffer.from(",");

/** Paged lists. Every page of one list shows the moment of its first page. */
export class Lists {
  readonly #open = new Map<string, { resource: string; entries: Entry[]; version: number }>();
  #nextId = 0;

  page(collection: Collection, request: SandboxRequest): Buffer {
    const { kind, apiVersion, resource } = collection.kind;
    const [id = String(this.#nextId++), offset = "0"] = request.query.continue?.split("+") ?? [];
    const list = request.query.continue
      ? this.#open.get(id)
      : {
          resource,
          entries: [...collection.entries.values()].filter(selectorOf(request)),
          version: collection.clock.version,
        };
    if (!list) throw new Refusal(410, "Expired", "The provided continue parameter is too old");

    const end = Number(offset) + (Number(request.query.limit) || Infinity);
    const hasMore = end < list.entries.length;
    if (hasMore) this.#open.set(id, list);
    else this.#open.delete(id);
    if (this.#open.size > MOST_OPEN_LISTS) this.#open.delete(this.#open.keys().next().value!);

    // The plus sign catches a client that does not encode the token.
    const metadata = {
      resourceVersion: String(list.version),
      continue: hasMore ? `${id}+${end}` : undefined,
    };
    const head = JSON.stringify({ kind: `${kind}List`, apiVersion, metadata }).slice(0, -1);
    const items = list.entries.slice(Number(offset), end).flatMap(({ json }) => [COMMA, json]);
    return Buffer.concat([Buffer.from(`${head},"items":[`), ...items.slice(1), Buffer.from("]}")]);
  }

  expire(resource: string) {
    for (const [id, list] of this.#open) if (list.resource === resource) this.#open.delete(id);
  }
}
