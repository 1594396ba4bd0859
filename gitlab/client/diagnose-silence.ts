import type { Address } from "./address.js";
import type { Diagnosis } from "./errors.js";
import { quote } from "./quote.js";

const TIMEOUT = /^(DEADLINE|TimeoutError|UND_ERR_(CONNECT|HEADERS|BODY)_TIMEOUT)$/;
const CERTIFICATE = /CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$|^UND_ERR_PRX_TLS$/;
const HANDSHAKE = /^ERR_(SSL|TLS)_|^EPROTO$/;
const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|PROXY_TUNNEL|UND_ERR_CONNECT_TIMEOUT)$/;

/** Explains a request that got no complete answer. */
export function diagnoseSilence(error: unknown, { baseUrl }: Address, token: string): Diagnosis {
  const { code, message } = describe(error);
  const detail = quote(message || code, token);
  const mayHaveRun = !NEVER_CONNECTED.test(code);

  if (TIMEOUT.test(code)) {
    const reason = `${baseUrl} did not answer in time (${detail}). Check GitLab's health, any firewall or proxy on the way, and --gitlab-timeout.`;
    return { kind: "timeout", reason, mayHaveRun };
  }
  if (CERTIFICATE.test(code)) {
    const reason = `the certificate of ${baseUrl} is not trusted (${detail}). If a private CA signed it, give that CA's certificate with --gitlab-ca-file; otherwise check its dates and host names.`;
    return { kind: "tls", reason };
  }
  if (HANDSHAKE.test(code)) {
    const reason = `TLS with ${baseUrl} failed (${detail}). Check the scheme and port of --gitlab-base-url.`;
    return { kind: "tls", reason, mayHaveRun };
  }
  if (code === "RESPONSE_TOO_LARGE") {
    return {
      kind: "unexpected-response",
      reason: `${detail}. Check --file and --gitlab-base-url.`,
      mayHaveRun,
    };
  }
  const reason = `the connection to ${baseUrl} failed (${detail}). Check --gitlab-base-url, DNS, network policies, HTTPS_PROXY and NO_PROXY.`;
  return { kind: "network", reason, mayHaveRun };
}

function describe(error: unknown): { code: string; message: string } {
  if (!(error instanceof Error)) return { code: "", message: String(error) };
  const code = "code" in error && typeof error.code === "string" ? error.code : error.name;
  return { code, message: error.message };
}
