import type { Agent, OutgoingHttpHeaders } from "node:http";
import type { AgentOptions } from "node:https";
import { isDeepStrictEqual } from "node:util";
import { type Raw, text } from "../slim/raw.js";
import { KubeApiError, messageOf } from "./errors.js";
import { impersonationHeaders } from "./impersonation.js";
import { Login, type Identity } from "./login.js";
import { routeTo } from "./route.js";
import type { TargetSource } from "./target-source.js";
import { tlsOptions } from "./tls.js";

export interface Credentials {
  readonly agent: Agent;
  readonly headers: OutgoingHttpHeaders;
  readonly identity: Identity;
}

/** Current credentials for every request, over connections that are kept. */
export class Connections {
  readonly #source: TargetSource;
  readonly #login = new Login();
  #kept?: { readonly agent: Agent; readonly settings: unknown };
  #loading?: Promise<Credentials>;

  constructor(source: TargetSource) {
    this.#source = source;
  }

  /** Who has yet to answer before a request can be sent. */
  get awaited(): string | undefined {
    return this.#login.awaited;
  }

  /** Callers share one load, or a login plugin would start once for every informer. */
  credentials(): Promise<Credentials> {
    return (this.#loading ??= this.#load().finally(() => (this.#loading = undefined)));
  }

  /** After a 401: other credentials, if there are any. */
  async replace(refused: Credentials): Promise<Credentials | undefined> {
    this.#login.forget(refused.identity);
    const next = await this.credentials();
    const isSame = next.agent === refused.agent && isDeepStrictEqual(next.headers, refused.headers);
    return isSame ? undefined : next;
  }

  /** After a timeout, the idle connections may lead to the same dead peer. */
  dropIdle(): void {
    for (const socket of Object.values(this.#kept?.agent.freeSockets ?? {}).flat()) socket?.destroy();
  }

  close(): void {
    this.#login.close();
    this.#kept?.agent.destroy();
  }

  async #load(): Promise<Credentials> {
    const target = this.#source.current();
    const { access } = target;
    try {
      const identity = await this.#login.identify(access);
      const tls = tlsOptions(access, identity);
      const route = await routeTo(target, tls);
      const headers = {
        "User-Agent": "terrascaler",
        Accept: "application/json",
        ...basicAuthorization(access.user),
        ...route.headers,
        ...(identity.token && { Authorization: `Bearer ${identity.token}` }),
        ...impersonationHeaders(access.user),
      };
      return { agent: this.#keep(route.agent, [access.cluster, tls]), headers, identity };
    } catch (error) {
      // A JSON parser quotes its input, which here is an auth provider's credential.
      const reason = error instanceof SyntaxError ? "the auth provider did not print JSON" : messageOf(error);
      throw new KubeApiError(`cannot get credentials: ${reason.trim()}`);
    }
  }

  /** One agent serves until the settings in it change. */
  #keep(agent: Agent, settings: unknown): Agent {
    if (this.#kept && isDeepStrictEqual(this.#kept.settings, settings)) return this.#kept.agent;
    this.dropIdle();
    if (this.#kept) Object.assign(this.#kept.agent, { keepAlive: false });
    // Go trusts every certificate in the CA file. OpenSSL would ask for the root above an intermediate.
    (agent as Agent & { options: AgentOptions }).options.allowPartialTrustChain = true;
    this.#kept = { agent: Object.assign(agent, { keepAlive: true }), settings };
    return agent;
  }
}

function basicAuthorization({ username, password }: Raw): OutgoingHttpHeaders {
  if (!username) return {};
  return { Authorization: `Basic ${Buffer.from(`${text(username)}:${text(password)}`).toString("base64")}` };
}
