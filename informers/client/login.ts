import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { object, optionalText, type Raw, text } from "../slim/raw.js";
import { type ExecCredential, runExecPlugin } from "./exec-plugin.js";
import { type Access, replaceSecrets } from "./kubeconfig-files.js";
import { isFresh, type OidcTokens, refreshTokens } from "./oidc.js";

/** With any of these in the user's entry, client-go does not run its exec plugin. */
const BEFORE_EXEC = ["token", "tokenFile", "username", "client-certificate", "client-certificate-data"];

export type Identity = Pick<ExecCredential, "token" | "cert" | "key">;

/** The credentials that expire: a token file, an exec plugin or OIDC. They are chosen and kept as client-go does. */
export class Login {
  /** Whose answer is awaited just now, so that a deadline which passes meanwhile blames them. */
  awaited?: string;
  readonly #closing = new AbortController();
  #fileToken?: string;
  #exec?: { readonly access: Access; readonly credential: ExecCredential };
  /** `replaces` is the refresh token that the kubeconfig held when these were issued. */
  #oidc?: OidcTokens & { readonly replaces: string };

  identify(access: Access): Promise<Identity> {
    return this.#identify(access).finally(() => (this.awaited = undefined));
  }

  async #identify(access: Access): Promise<Identity> {
    const { user } = access;
    if (user.tokenFile) return { token: this.#readTokenFile(user) };
    if (user.token) return { token: text(user.token) };
    if (user.exec && !BEFORE_EXEC.some((field) => user[field])) return this.#execCredential(access);
    const provider = object(user["auth-provider"]);
    return provider.name === "oidc" ? { token: await this.#idToken(access, object(provider.config)) } : {};
  }

  /** After a 401. A credential that was replaced meanwhile says nothing about its successor. */
  forget(refused: Identity): void {
    if (this.#exec?.credential === refused) this.#exec = undefined;
  }

  close(): void {
    this.#closing.abort();
  }

  /** The file may be missing or empty for a moment while it is replaced. */
  #readTokenFile(user: Raw): string | undefined {
    this.#fileToken ??= optionalText(user.token);
    try {
      this.#fileToken = readFileSync(text(user.tokenFile), "utf8").trim() || this.#fileToken;
    } catch (error) {
      if (!this.#fileToken) throw error;
    }
    return this.#fileToken;
  }

  async #execCredential(access: Access): Promise<ExecCredential> {
    const kept = this.#exec;
    if (kept && Date.now() < kept.credential.expiresAt && isDeepStrictEqual(kept.access, access)) {
      return kept.credential;
    }
    const plugin = `the exec plugin ${text(object(access.user.exec).command)}`;
    this.awaited = plugin;
    const credential = await runExecPlugin(access, {
      cancelled: this.#closing.signal,
      onStderr: (soFar) => (this.awaited = `${plugin}, which says: ${soFar.trim()}`),
    });
    this.#exec = { access, credential };
    return credential;
  }

  async #idToken({ origin }: Access, config: Raw): Promise<string> {
    const saved = { idToken: text(config["id-token"]), refreshToken: text(config["refresh-token"]) };
    if (isFresh(saved.idToken)) return saved.idToken;
    const isSameLogin = [this.#oidc?.replaces, this.#oidc?.refreshToken].includes(saved.refreshToken);
    const latest = (isSameLogin && this.#oidc) || saved;
    if (isFresh(latest.idToken)) return latest.idToken;

    this.awaited = `the OIDC issuer ${text(config["idp-issuer-url"])}`;
    const issued = await refreshTokens(config, latest.refreshToken, this.#closing.signal);
    this.#oidc = { ...issued, replaces: saved.refreshToken };
    // Such an issuer has voided the old refresh token, so kubectl would be logged out without the new one.
    if (origin?.userFile && issued.refreshToken !== saved.refreshToken) {
      replaceSecrets(origin.userFile, [
        { key: "id-token", from: saved.idToken, to: issued.idToken },
        { key: "refresh-token", from: saved.refreshToken, to: issued.refreshToken },
      ]);
    }
    return issued.idToken;
  }
}
