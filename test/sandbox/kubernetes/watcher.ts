import type { ServerResponse } from "node:http";
import type { Collection, Entry, Write } from "./collection.js";
import { type Json, Refusal } from "./kinds.js";
import { type SandboxRequest, selectorOf } from "./request.js";

const BOOKMARK_EVERY_MS = 60_000;

/** One open watch. */
export class Watcher {
  readonly #selects: (entry: Entry) => boolean;
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #listener = (write: Write) => this.#tell(write);
  #isQuiet = false;

  constructor(
    readonly collection: Collection,
    readonly request: SandboxRequest,
    readonly response: ServerResponse,
  ) {
    this.#selects = selectorOf(request);
  }

  start() {
    const { collection, request, response } = this;
    response.writeHead(200, { "Content-Type": "application/json" }).flushHeaders();
    response.on("close", () => this.silence());
    const from = Number(request.query.resourceVersion ?? 0);
    if (from > collection.clock.version) {
      return this.fail(new Refusal(504, "Timeout", `Too large resource version: ${from}`));
    }
    if (from > 0 && from < collection.oldestVersion) return this.expire();

    if (from > 0) collection.history.filter(({ version }) => version > from).forEach(this.#listener);
    else for (const after of collection.entries.values()) this.#tell({ version: 0, after });
    collection.listeners.add(this.#listener);
    this.#timers.push(setInterval(() => this.bookmark(), BOOKMARK_EVERY_MS));
    const seconds = Number(request.query.timeoutSeconds);
    if (seconds) this.#timers.push(setTimeout(() => this.end(), seconds * 1000));
  }

  bookmark() {
    if (this.request.query.allowWatchBookmarks !== "true") return;
    const { kind, apiVersion } = this.collection.kind;
    const metadata = { resourceVersion: String(this.collection.clock.version) };
    this.#send("BOOKMARK", { kind, apiVersion, metadata });
  }

  expire() {
    this.fail(new Refusal(410, "Expired", `too old resource version: ${this.request.query.resourceVersion}`));
  }

  fail(refusal: Refusal) {
    this.#send("ERROR", refusal);
    this.#close();
  }

  end() {
    this.bookmark();
    this.#close();
  }

  /** Leaves the connection open, and never sends on it again. */
  silence() {
    this.#isQuiet = true;
    this.collection.listeners.delete(this.#listener);
    this.#timers.forEach(clearTimeout);
  }

  #close() {
    if (!this.#isQuiet) this.response.end();
    this.silence();
  }

  /** To a watch with a selector, an object that stops matching is deleted, and one that starts is added. */
  #tell({ version, before, after }: Write) {
    const wasSelected = before !== undefined && this.#selects(before);
    if (after && this.#selects(after)) {
      const { kind, apiVersion } = this.collection.kind;
      const head = `{"type":"${wasSelected ? "MODIFIED" : "ADDED"}","object":{"kind":"${kind}","apiVersion":"${apiVersion}",`;
      this.response.write(Buffer.concat([Buffer.from(head), after.json.subarray(1), Buffer.from("}\n")]));
    } else if (wasSelected) {
      const last = this.collection.parse(before);
      this.#send("DELETED", { ...last, metadata: { ...last.metadata, resourceVersion: String(version) } });
    }
  }

  #send(type: string, object: Json) {
    if (!this.#isQuiet) this.response.write(`${JSON.stringify({ type, object })}\n`);
  }
}
