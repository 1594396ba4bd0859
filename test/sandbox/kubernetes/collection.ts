import { randomUUID } from "node:crypto";
import type { Json, Kind } from "./kinds.js";

/** An object as bytes, off the heap and ready to send, with the fields that a selector can name. */
export interface Entry {
  /** Without `kind` and `apiVersion`, like the items of a real list. */
  json: Buffer;
  uid: string;
  creationTimestamp: string;
  fields: Record<string, string>;
}

export interface Write {
  version: number;
  before?: Entry;
  after?: Entry;
}

/** The objects of one kind, and their latest writes. */
export class Collection {
  readonly entries = new Map<string, Entry>();
  readonly listeners = new Set<(write: Write) => void>();
  history: Write[] = [];
  /** A watch cannot resume from a version below this. */
  oldestVersion = 0;

  constructor(
    readonly kind: Kind,
    readonly clock: { version: number },
    readonly historySize: number,
  ) {}

  get(name: string, namespace?: string): Json | undefined {
    const entry = this.entries.get(this.#key(name, namespace));
    return entry && this.parse(entry);
  }

  parse(entry: Entry): Json {
    return { kind: this.kind.kind, apiVersion: this.kind.apiVersion, ...JSON.parse(entry.json.toString()) };
  }

  put(object: Json): Json {
    const given = object.metadata ?? {};
    const name = given.name ?? `${given.generateName ?? ""}${randomUUID().slice(0, 5)}`;
    const namespace = this.kind.isNamespaced ? (given.namespace ?? "default") : undefined;
    const key = this.#key(name, namespace);
    const before = this.entries.get(key);
    const uid = given.uid ?? before?.uid ?? randomUUID();
    const creationTimestamp =
      given.creationTimestamp ?? before?.creationTimestamp ?? new Date().toISOString().replace(/\.\d+/, "");
    const version = ++this.clock.version;
    const metadata = { ...given, name, namespace, uid, creationTimestamp, resourceVersion: String(version) };
    // Go escapes these two, and Node 24 would take them for the end of a watch's line.
    const json = JSON.stringify({ ...object, kind: undefined, apiVersion: undefined, metadata }).replace(
      /[\u2028\u2029]/g,
      (separator) => `\\u${separator.charCodeAt(0).toString(16)}`,
    );
    const fields = {
      "metadata.name": name,
      "metadata.namespace": namespace ?? "",
      "spec.nodeName": object.spec?.nodeName ?? "",
      "status.phase": object.status?.phase ?? "",
    };
    const after = { json: Buffer.from(json), uid, creationTimestamp, fields };
    this.entries.set(key, after);
    this.#record({ version, before, after });
    return { ...object, kind: this.kind.kind, apiVersion: this.kind.apiVersion, metadata };
  }

  delete(name: string, namespace?: string): boolean {
    const key = this.#key(name, namespace);
    const before = this.entries.get(key);
    if (before) this.#record({ version: ++this.clock.version, before });
    return this.entries.delete(key);
  }

  forgetHistory() {
    this.history = [];
    this.oldestVersion = ++this.clock.version;
  }

  #record(write: Write) {
    this.history.push(write);
    if (this.history.length >= 2 * this.historySize) {
      this.oldestVersion = this.history.splice(0, this.historySize).at(-1)!.version;
    }
    for (const listener of this.listeners) listener(write);
  }

  #key(name: string, namespace = "default") {
    return this.kind.isNamespaced ? `${namespace}/${name}` : name;
  }
}
