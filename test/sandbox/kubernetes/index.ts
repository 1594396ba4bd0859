import { writeFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { KubeApiError } from "../../../informers/client/errors.js";
import { Collection } from "./collection.js";
import { type Fault, Faults } from "./faults.js";
import { type Json, KINDS, Refusal } from "./kinds.js";
import { Lists } from "./lists.js";
import { readRequest, type SandboxRequest } from "./request.js";
import { type Answer, LoopbackServer, type ServerOptions } from "./server.js";
import { Watcher } from "./watcher.js";
import { create, evict, existing, patch, remove, update } from "./writes.js";

/** A Kubernetes API server on loopback, with no scheduler and no controllers. */
export class KubernetesSandbox {
  readonly requests: SandboxRequest[] = [];
  token = "sandbox-kubernetes-token";
  /** Return false to refuse with 429, as a disruption budget does. An evicted pod is gone at once. */
  allowsEviction: (pod: Json) => boolean = () => true;
  /** Return a status to refuse with it, as an admission webhook does. */
  evictionWebhook: (eviction: Json) => number | undefined = () => undefined;

  readonly #server: LoopbackServer;
  readonly #collections: Collection[];
  readonly #lists = new Lists();
  readonly #faults = new Faults();
  readonly #watchers = new Set<Watcher>();
  readonly #forbidden = new Map<string, string[] | undefined>();

  /** `historySize` is how many writes of a kind, at least, a watch can be behind and still resume. */
  constructor({ historySize = 10_000, ...options }: ServerOptions & { historySize?: number } = {}) {
    const clock = { version: 1 };
    this.#collections = KINDS.map((kind) => new Collection(kind, clock, historySize));
    this.#server = new LoopbackServer(options, (incoming, response) => this.#handle(incoming, response));
  }

  get url() {
    return this.#server.url;
  }

  /** How many connections were ever accepted. */
  get connections() {
    return this.#server.connections;
  }

  /** Returns the URL. After `close()` it listens on the same port again, with its objects intact. */
  async listen() {
    await this.#server.listen();
    return this.url;
  }

  close() {
    return this.#server.close();
  }

  writeKubeconfig(folder: string, { namespace }: { namespace?: string } = {}) {
    const path = join(folder, "kubeconfig");
    const ca = this.#server.options.tls?.cert;
    const config = {
      apiVersion: "v1",
      kind: "Config",
      clusters: [
        { name: "sandbox", cluster: { server: this.url, "certificate-authority-data": ca && btoa(ca) } },
      ],
      users: [{ name: "sandbox", user: { token: this.token } }],
      contexts: [{ name: "sandbox", context: { cluster: "sandbox", user: "sandbox", namespace } }],
      "current-context": "sandbox",
    };
    writeFileSync(path, JSON.stringify(config, null, 2));
    return path;
  }

  /** Creates or replaces, filling in the uid, the resource version and the creation time. */
  apply(object: Json): Json {
    const exact = this.#collections.find(
      ({ kind }) => kind.kind === object.kind && kind.apiVersion === object.apiVersion,
    );
    return (exact ?? this.#collection(object.kind)).put(object);
  }

  remove(kind: string, name: string, namespace?: string): boolean {
    return this.#collection(kind).delete(name, namespace);
  }

  get(kind: string, name: string, namespace?: string): Json | undefined {
    return this.#collection(kind).get(name, namespace);
  }

  list(kind: string): Json[] {
    const collection = this.#collection(kind);
    return [...collection.entries.values()].map((entry) => collection.parse(entry));
  }

  /** Answers 403 for a resource ("nodes", "pods/eviction"), for all verbs or some. Open watches go on. */
  forbid(resource: string, verbs?: string[]) {
    this.#forbidden.set(resource, verbs);
  }

  allow(resource: string) {
    this.#forbidden.delete(resource);
  }

  /** `count` may be Infinity, until `clearFaults()`. */
  failNext(count: number, fault: Fault = {}) {
    this.#faults.add(count, fault);
  }

  clearFaults() {
    this.#faults.clear();
  }

  /** Forces a relist: watches and continue tokens, open or yet to come back, get a 410. */
  expireHistory(resource?: string) {
    for (const collection of resource ? [this.#collection(resource)] : this.#collections) {
      collection.forgetHistory();
      this.#lists.expire(collection.kind.resource);
    }
    for (const watcher of this.watchers(resource)) watcher.expire();
  }

  dropWatches(resource?: string) {
    for (const watcher of this.watchers(resource)) {
      watcher.silence();
      watcher.response.destroy();
    }
  }

  silenceWatches(resource?: string) {
    for (const watcher of this.watchers(resource)) watcher.silence();
  }

  /** The open watches, each of which can `bookmark()`, `end()` or `fail()`. */
  watchers(resource?: string): Watcher[] {
    return [...this.#watchers].filter(({ request }) => !resource || request.resource === resource);
  }

  /** Answers without a socket, for an operator on a fake clock. It serves no watch, and `failNext` does not apply. */
  answer(request: SandboxRequest): Json {
    this.requests.push(request);
    try {
      const { body } = this.#route(request)!;
      return JSON.parse(Buffer.isBuffer(body) ? body.toString() : JSON.stringify(body));
    } catch (error) {
      throw error instanceof Refusal ? new KubeApiError(error.message, { status: error.code }) : error;
    }
  }

  async #handle(incoming: IncomingMessage, response: ServerResponse): Promise<Answer> {
    const request = await readRequest(incoming);
    this.requests.push(request);
    if (this.#faults.strike(request, response)) return undefined;
    if (incoming.headers.authorization !== `Bearer ${this.token}`) {
      throw new Refusal(401, "Unauthorized", "Unauthorized");
    }
    return this.#route(request, response);
  }

  #route(request: SandboxRequest, response?: ServerResponse): Answer {
    const { verb, resource, path, body } = request;
    if (!this.#isAllowed(verb, resource)) {
      throw new Refusal(
        403,
        "Forbidden",
        `${resource} is forbidden: User "sandbox" cannot ${verb} resource "${resource}"`,
      );
    }
    if (path === "/version") return { body: { major: "1", minor: "37", gitVersion: "v1.37.0-sandbox" } };
    if (verb === "create" && resource === "selfsubjectaccessreviews") {
      const asked = body?.spec.resourceAttributes;
      const allowed = this.#isAllowed(
        asked.verb,
        [asked.resource, asked.subresource].filter(Boolean).join("/"),
      );
      return { status: 201, body: { ...body, status: { allowed } } };
    }
    if (verb === "create" && resource === "pods/eviction") {
      const denial = this.evictionWebhook(body);
      if (denial)
        throw new Refusal(denial, "Denied", 'admission webhook "policy.example" denied the request');
      return { status: 201, body: evict(this.#collection("pods"), request, this.allowsEviction) };
    }
    return this.#serve(request, response);
  }

  #serve(request: SandboxRequest, response?: ServerResponse): Answer {
    const { verb, resource, apiVersion } = request;
    const collection = this.#collections.find(
      ({ kind }) => kind.resource === resource && kind.apiVersion === apiVersion,
    );
    if (!collection) throw new Refusal(404, "NotFound", "the server could not find the requested resource");
    if (verb === "list") return { body: this.#lists.page(collection, request) };
    if (verb === "get") return { body: existing(collection, request) };
    if (verb === "create") return { status: 201, body: create(collection, request) };
    if (verb === "update") return { body: update(collection, request) };
    if (verb === "patch") return { body: patch(collection, request) };
    if (verb === "delete") return { body: remove(collection, request) };
    if (verb !== "watch" || !response)
      throw new Refusal(405, "MethodNotAllowed", `the sandbox does not ${verb}`);
    const watcher = new Watcher(collection, request, response);
    this.#watchers.add(watcher);
    response.on("close", () => this.#watchers.delete(watcher));
    watcher.start();
    return undefined;
  }

  #isAllowed(verb: string, resource: string) {
    return !this.#forbidden.has(resource) || this.#forbidden.get(resource)?.includes(verb) === false;
  }

  /** By kind ("Pod") or by resource ("pods"). */
  #collection(name: string): Collection {
    const collection = this.#collections.find(({ kind }) => kind.kind === name || kind.resource === name);
    if (!collection) throw new Error(`The sandbox does not serve the kind "${name}"`);
    return collection;
  }
}
