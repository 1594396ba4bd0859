import http, { type OutgoingHttpHeaders } from "node:http";
import https, { type AgentOptions, type RequestOptions } from "node:https";
import type { KubeConfig } from "@kubernetes/client-node";
import { object, optionalText } from "../slim/raw.js";
import type { Target } from "./kubeconfig.js";

export interface Route {
  /** New each time, and with no connection yet. */
  readonly agent: http.Agent;
  /** Those of an auth provider that `Login` lacks. */
  readonly headers?: OutgoingHttpHeaders;
}

// Kept, because an auth provider remembers its token there.
const kubeConfigs = new WeakMap<Target, KubeConfig>();

/** client-node's KubeConfig takes most of a second and 50 MiB to load, so only a proxy or an auth provider loads it. */
export async function routeTo(target: Target, tls: AgentOptions): Promise<Route> {
  const { server, access } = target;
  const proxyUrl = optionalText(access.cluster["proxy-url"]);
  const provider = access.user["auth-provider"];
  const authProvider = object(provider).name === "oidc" ? undefined : provider;
  const isPlainHttp = /^http:/i.test(server);
  if (!proxyUrl && !authProvider) return { agent: isPlainHttp ? new http.Agent() : new https.Agent(tls) };

  let config = kubeConfigs.get(target);
  if (!config) {
    // The package's index would bring a class for every kind of object into the guard's one file.
    config = new (await import("@kubernetes/client-node/dist/config.js")).KubeConfig();
    // client-node speaks plain HTTP only with skipTLSVerify.
    const cluster = { name: "cluster", server, proxyUrl, skipTLSVerify: isPlainHttp };
    config.loadFromClusterAndUser(cluster, { name: "user", authProvider });
    kubeConfigs.set(target, config);
  }
  const options: RequestOptions = { ...tls };
  await config.applyToHTTPSOptions(options);
  return { agent: options.agent as http.Agent, headers: options.headers as OutgoingHttpHeaders };
}
