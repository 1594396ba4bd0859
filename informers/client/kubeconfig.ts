import { existsSync, readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { KubeApiError } from "./errors.js";
import { text } from "../slim/raw.js";
import { type Access, readContext } from "./kubeconfig-files.js";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const TLS_FIELDS = ["certificate-authority", "client-certificate", "insecure-skip-tls-verify"];

/** Where credentials are looked for when no kubeconfig is given. */
export interface Surroundings {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly home: () => string;
  readonly serviceAccountFolder: string;
}

export interface Target {
  readonly access: Access;
  readonly server: string;
  readonly namespace: string;
}

const THIS_PROCESS: Surroundings = {
  env: process.env,
  home: homedir,
  serviceAccountFolder: "/var/run/secrets/kubernetes.io/serviceaccount",
};

export function findTarget(kubeconfig: string | undefined, surroundings = THIS_PROCESS): Target {
  const paths = kubeconfig?.split(delimiter).filter(Boolean) ?? [];
  return toTarget(paths.length > 0 ? readContext(paths) : defaultAccess(surroundings));
}

export function toTarget(access: Access): Target {
  const server = withScheme(access).replace(/\/+$/, "");
  checkServer(access, server);
  return { access, server, namespace: access.namespace ?? "default" };
}

/** As in kubectl, a bare host and port means https when there is any setting for TLS. */
function withScheme({ cluster, user }: Access): string {
  const server = text(cluster.server);
  if (!/^[^/\s]+$/.test(server)) return server;
  const settings = { ...user, ...cluster };
  const usesTls = TLS_FIELDS.some((field) => Boolean(settings[field]) || Boolean(settings[`${field}-data`]));
  return `${usesTls ? "https" : "http"}://${server}`;
}

function defaultAccess({ env, home, serviceAccountFolder }: Surroundings): Access {
  const host = env.KUBERNETES_SERVICE_HOST;
  const tokenFile = join(serviceAccountFolder, "token");
  if (host && existsSync(tokenFile)) {
    const namespaceFile = join(serviceAccountFolder, "namespace");
    return {
      cluster: {
        server: `https://${isIPv6(host) ? `[${host}]` : host}:${env.KUBERNETES_SERVICE_PORT ?? "443"}`,
        "certificate-authority": join(serviceAccountFolder, "ca.crt"),
      },
      user: { tokenFile },
      namespace: existsSync(namespaceFile) ? readFileSync(namespaceFile, "utf8").trim() : undefined,
    };
  }
  const own = join(home(), ".kube", "config");
  if (existsSync(own)) return readContext([own]);
  throw new KubeApiError(
    host
      ? `This pod has no service account token at ${tokenFile}. Set automountServiceAccountToken: true.`
      : `Found no cluster: this is not a pod, and there is no ${own}. Set --kubeconfig or KUBECONFIG.`,
  );
}

function checkServer({ cluster }: Access, server: string): void {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    throw new KubeApiError(`The kubeconfig's server must be a URL like https://host:6443, not "${server}".`);
  }
  // `kubectl proxy` serves plain HTTP on loopback.
  const isInTheClear = url.protocol === "http:" && !LOOPBACK.test(url.hostname);
  if (isInTheClear && cluster["insecure-skip-tls-verify"] !== true) {
    throw new KubeApiError(
      `${server} would get credentials in the clear. Use https, or set insecure-skip-tls-verify: true.`,
    );
  }
}
