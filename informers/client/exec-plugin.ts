// https://kubernetes.io/docs/reference/config-api/client-authentication.v1/
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text as readAll } from "node:stream/consumers";
import { isatty } from "node:tty";
import {
  isObject,
  list,
  object,
  objects,
  optionalText,
  parseJson,
  type Raw,
  text,
  time,
} from "../slim/raw.js";
import type { Access } from "./kubeconfig-files.js";

const DEFAULT_API_VERSION = "client.authentication.k8s.io/v1beta1";
const CLUSTER_EXTENSION = "client.authentication.k8s.io/exec";
const TIMEOUT_SECONDS = 60;
const LONGEST_STDERR = 1000;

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
  cancelled: AbortSignal,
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
    return readCredential(await run(command, list(exec.args).map(text), { env, interactive, cancelled }));
  } catch (error) {
    if (object(error).code !== "ENOENT") throw error;
    throw new Error(`the exec plugin ${command} is not installed. ${text(exec.installHint)}`, {
      cause: error,
    });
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

interface RunOptions {
  readonly env: NodeJS.ProcessEnv;
  readonly interactive: boolean;
  readonly cancelled: AbortSignal;
}

async function run(command: string, args: string[], options: RunOptions): Promise<string> {
  const { env, interactive, cancelled } = options;
  const child = interactive
    ? spawn(command, args, { env, stdio: ["inherit", "pipe", "pipe"] })
    : spawn(command, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (chunk: string) => {
    stderr = (stderr + chunk).slice(-LONGEST_STDERR);
    // A plugin prints its login link or its prompt here.
    if (isatty(2)) process.stderr.write(chunk);
  });
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const signal = AbortSignal.any([cancelled, timeout]);
    const [stdout] = await Promise.all([readAll(child.stdout), once(child, "close", { signal })]);
    if (child.exitCode === 0) return stdout;
    throw new Error(stderr.trim() || `${command} ended with ${child.exitCode ?? text(child.signalCode)}`);
  } catch (error) {
    if (!timeout.aborted) throw error;
    throw new Error(`${command} gave no answer in ${TIMEOUT_SECONDS}s. ${stderr}`, { cause: error });
  } finally {
    // Its own children may hold the pipes open, which would keep us from exiting.
    child.stdout.destroy();
    child.stderr.destroy();
    if (child.pid !== undefined) child.kill("SIGKILL");
  }
}

/** No message quotes the output, which is a secret. */
function readCredential(stdout: string): ExecCredential {
  const answer = parseJson(stdout);
  if (!isObject(answer)) throw new Error("the exec plugin did not print JSON");
  const status = object(answer.status);
  const token = optionalText(status.token);
  const cert = optionalText(status.clientCertificateData);
  const key = optionalText(status.clientKeyData);
  if (!cert !== !key) throw new Error("the exec plugin printed a certificate or a key, but not both");
  if (!token && !cert) throw new Error("the exec plugin printed neither a token nor a certificate");
  return { token, cert, key, expiresAt: time(status.expirationTimestamp) ?? Infinity };
}
