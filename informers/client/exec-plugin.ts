// https://kubernetes.io/docs/reference/config-api/client-authentication.v1/
import { readFileSync } from "node:fs";
import { isatty } from "node:tty";
import { isObject, list, object, objects, optionalText, type Raw, text, time } from "../slim/raw.js";
import { parseAsKubectl } from "./go-yaml.js";
import type { Access } from "./kubeconfig-files.js";
import { type PluginOptions, runPlugin } from "./plugin-process.js";

const DEFAULT_API_VERSION = "client.authentication.k8s.io/v1beta1";
const CLUSTER_EXTENSION = "client.authentication.k8s.io/exec";

export interface ExecCredential {
  readonly token?: string;
  readonly cert?: string;
  readonly key?: string;
  /** Infinity if the plugin names no time. */
  readonly expiresAt: number;
}

/** Runs the user's exec plugin once. */
export async function runExecPlugin(
  { cluster, user }: Access,
  options: Pick<PluginOptions, "cancelled" | "onStderr">,
): Promise<ExecCredential> {
  const exec = object(user.exec);
  const command = text(exec.command);
  if (!command) throw new Error("the kubeconfig's exec section has no command");
  const interactive = isInteractive(exec);
  const request = {
    apiVersion: text(exec.apiVersion) || DEFAULT_API_VERSION,
    kind: "ExecCredential",
    spec: { interactive, cluster: exec.provideClusterInfo === true ? clusterInfo(cluster) : undefined },
  };
  const variables = objects(exec.env).map(({ name, value }) => [text(name), text(value)] as const);
  const env = {
    ...process.env,
    ...Object.fromEntries(variables),
    KUBERNETES_EXEC_INFO: JSON.stringify(request),
  };
  try {
    const args = list(exec.args).map(text);
    return readCredential(await runPlugin(command, args, { ...options, env, interactive }));
  } catch (error) {
    const { code } = object(error);
    if (code !== "ENOENT" && code !== "EACCES") throw error;
    const fault =
      code === "ENOENT"
        ? `is not installed. ${text(exec.installHint)}`
        : "may not be run. Make it an executable file.";
    throw new Error(`the exec plugin ${command} ${fault}`, { cause: error });
  }
}

function isInteractive({ interactiveMode }: Raw): boolean {
  if (interactiveMode === "Always" && !isatty(0)) {
    throw new Error("the exec plugin has interactiveMode: Always, but standard input is not a terminal");
  }
  return interactiveMode !== "Never" && isatty(0);
}

function clusterInfo(cluster: Raw): Raw {
  const caFile = optionalText(cluster["certificate-authority"]);
  return {
    server: cluster.server,
    "tls-server-name": cluster["tls-server-name"],
    "insecure-skip-tls-verify": cluster["insecure-skip-tls-verify"],
    "certificate-authority-data": caFile
      ? readFileSync(caFile, "base64")
      : cluster["certificate-authority-data"],
    "proxy-url": cluster["proxy-url"],
    "disable-compression": cluster["disable-compression"],
    config: objects(cluster.extensions).find(({ name }) => name === CLUSTER_EXTENSION)?.extension,
  };
}

/** No message quotes the output, which is a secret. */
function readCredential(stdout: string): ExecCredential {
  const answer = parseOutput(stdout);
  if (!isObject(answer)) throw new Error("the exec plugin did not print JSON");
  const status = object(answer.status);
  const token = optionalText(status.token);
  const cert = optionalText(status.clientCertificateData);
  const key = optionalText(status.clientKeyData);
  if (!cert !== !key) throw new Error("the exec plugin printed a certificate or a key, but not both");
  if (!token && !cert) throw new Error("the exec plugin printed neither a token nor a certificate");
  return { token, cert, key, expiresAt: time(status.expirationTimestamp) ?? Infinity };
}

function parseOutput(stdout: string): unknown {
  try {
    return parseAsKubectl(stdout);
  } catch {
    return undefined;
  }
}
