// The kubeconfig's `oidc` auth provider. client-node's cannot refresh: it hands its library a string for a URL.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http, { type IncomingMessage } from "node:http";
import https, { type RequestOptions } from "node:https";
import { text as readAll } from "node:stream/consumers";
import { object, optionalText, parseJson, type Raw, text } from "../slim/raw.js";
import { messageOf } from "./errors.js";

const EXPIRY_MARGIN_MS = 10_000;
const TIMEOUT_MS = 20_000;

export interface OidcTokens {
  readonly idToken: string;
  readonly refreshToken: string;
}

export function isFresh(idToken: string): boolean {
  const { exp } = object(parseJson(Buffer.from(idToken.split(".")[1] ?? "", "base64url").toString()));
  return Number(exp) * 1000 > Date.now() + EXPIRY_MARGIN_MS;
}

/** `config` is the auth provider's, as the kubeconfig spells it. */
export async function refreshTokens(
  config: Raw,
  refreshToken: string,
  cancelled: AbortSignal,
): Promise<OidcTokens> {
  const missing = ["idp-issuer-url", "client-id"].find((key) => !config[key]);
  if (missing || !refreshToken) {
    throw new Error(
      `the OIDC id-token has expired, and there is no ${missing ?? "refresh-token"}. Log in again`,
    );
  }
  const signal = AbortSignal.any([cancelled, AbortSignal.timeout(TIMEOUT_MS)]);
  const options = { ca: authorityOf(config), allowPartialTrustChain: true, agent: false, signal };
  const issuer = text(config["idp-issuer-url"]).replace(/\/$/, "");
  const discovery = await ask(`${issuer}/.well-known/openid-configuration`, options);
  const endpoint = text(discovery.body.token_endpoint);
  if (!endpoint)
    throw new Error(`the OIDC issuer ${issuer} names no token endpoint (HTTP ${discovery.status})`);

  const grant = { grant_type: "refresh_token", refresh_token: refreshToken };
  const [id, secret] = [text(config["client-id"]), text(config["client-secret"])];
  // Issuers differ in where they want the client's name, so both places are tried.
  const auth = `${encodeURIComponent(id)}:${encodeURIComponent(secret)}`;
  let answer = await ask(endpoint, { ...options, auth }, grant);
  if (answer.status !== 200) {
    answer = await ask(endpoint, options, {
      ...grant,
      client_id: id,
      ...(secret && { client_secret: secret }),
    });
  }
  if (answer.status !== 200) {
    // Only the error's code is shown, since its description may quote the token.
    const reason = /^\w{1,40}$/.exec(text(answer.body.error))?.[0] ?? `HTTP ${answer.status}`;
    throw new Error(`the OIDC issuer ${issuer} refused the refresh-token (${reason}). Log in again`);
  }
  const idToken = text(answer.body.id_token);
  if (!idToken) throw new Error(`the OIDC issuer ${issuer} sent no id_token. Log in with the openid scope`);
  return { idToken, refreshToken: text(answer.body.refresh_token) || refreshToken };
}

function authorityOf(config: Raw): Buffer | undefined {
  const data = optionalText(config["idp-certificate-authority-data"]);
  const file = optionalText(config["idp-certificate-authority"]);
  if (data) return Buffer.from(data, "base64");
  return file ? readFileSync(file) : undefined;
}

async function ask(
  url: string,
  options: RequestOptions,
  form?: Record<string, string>,
): Promise<{ status: number; body: Raw }> {
  const headers = {
    Accept: "application/json",
    ...(form && { "Content-Type": "application/x-www-form-urlencoded" }),
  };
  const transport = url.startsWith("http:") ? http : https;
  const outgoing = transport.request(url, { ...options, method: form ? "POST" : "GET", headers });
  // An error after the answer has begun fails the reading of its body too.
  outgoing.on("error", () => undefined).end(form && new URLSearchParams(form).toString());
  try {
    const [response] = (await once(outgoing, "response")) as [IncomingMessage];
    return { status: response.statusCode ?? 0, body: object(parseJson(await readAll(response))) };
  } catch (error) {
    const reason = options.signal?.aborted ? `no answer in ${TIMEOUT_MS / 1000}s` : messageOf(error);
    throw new Error(`cannot reach the OIDC issuer at ${url}: ${reason}`, { cause: error });
  }
}
