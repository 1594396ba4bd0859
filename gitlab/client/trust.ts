import { readFileSync } from "node:fs";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import type { Environment } from "./proxy.js";

/** Naming a CA replaces all that Node trusts, so that is listed again. The CA may be an intermediate. */
export function trusting(ca: string, env: Environment): SecureContext {
  return createSecureContext({
    ca: [...rootCertificates, ...extraCertificates(env), ca],
    allowPartialTrustChain: true,
  });
}

function extraCertificates({ NODE_EXTRA_CA_CERTS: path }: Environment): string[] {
  try {
    return path ? [readFileSync(path, "utf8")] : [];
  } catch {
    // Node has warned of this at its start, and goes on without the file too.
    return [];
  }
}
