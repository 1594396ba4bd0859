import { readFileSync } from "node:fs";
import type { AgentOptions } from "node:https";
import { optionalText, type Raw, text } from "../slim/raw.js";
import type { Access } from "./kubeconfig-files.js";
import type { Identity } from "./login.js";

/** Reads the files that the kubeconfig names each time, so that a rotated certificate is used. */
export function tlsOptions({ cluster, user }: Access, identity: Identity): AgentOptions {
  const servername = optionalText(cluster["tls-server-name"]);
  return {
    ca: readPem(cluster, "certificate-authority"),
    cert: readPem(user, "client-certificate") ?? identity.cert,
    key: readPem(user, "client-key") ?? identity.key,
    ...(servername && { servername }),
    ...(cluster["insecure-skip-tls-verify"] === true && { rejectUnauthorized: false }),
  };
}

function readPem(entry: Raw, field: string): Buffer | undefined {
  const [path, data] = [text(entry[field]), text(entry[`${field}-data`])];
  if (path) return readFileSync(path);
  return data ? Buffer.from(data, "base64") : undefined;
}
