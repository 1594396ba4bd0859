import { generateKeyPairSync, randomUUID } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Api } from "./api.js";
import { createTempFolder, type Flags, freePorts, type Program, startProgram } from "./processes.js";
import type { Tool, Versions } from "./tools.js";
import { waitFor } from "../../sandbox/wait.js";

export interface ControlPlaneOptions {
  versions?: Versions;
  /** Beside the usual ones. */
  controllers?: string[];
  /** Further flags, by program. */
  flags?: Partial<Record<Tool, Flags>>;
}

export interface ControlPlane {
  readonly versions: Versions;
  /** Acts as a cluster administrator. */
  readonly api: Api;
  /** Holds each program's log. Tests may add their own files; `stop` removes it. */
  readonly folder: string;
  readonly caFile: string;
  /** Returns the path of a new kubeconfig, by default the administrator's. */
  writeKubeconfig(token?: string, namespace?: string): string;
  /** Kills the API server, runs `whileDown`, and returns when a new one is ready on the same port. */
  restartApiServer(whileDown?: () => Promise<unknown>): Promise<void>;
  /** The scheduler learns of all that `action` did at once, when it goes on. */
  whileSchedulerPaused(action: () => Promise<unknown>): Promise<void>;
  stop(): Promise<void>;
}

// Without the node lifecycle controller, nothing marks a node that has no kubelet NotReady.
const CONTROLLERS = "deployment,replicaset,daemonset,serviceaccount,disruption,garbagecollector,namespace";

/** Real etcd, kube-apiserver, kube-scheduler and kube-controller-manager, listening on loopback only. */
export async function startControlPlane(options: ControlPlaneOptions = {}): Promise<ControlPlane> {
  const { versions = "newest", controllers = [] } = options;
  const [clientPort, peerPort, apiPort] = await freePorts(3);
  const { path: folder, remove: removeFolder } = createTempFolder();
  const url = `https://127.0.0.1:${apiPort}`;
  const etcdUrl = `http://127.0.0.1:${clientPort}`;
  const caFile = join(folder, "apiserver.crt");
  const adminToken = randomUUID();
  const apiServerFlags = {
    ...writeCredentials(folder, adminToken),
    "etcd-servers": etcdUrl,
    "bind-address": "127.0.0.1",
    "advertise-address": "127.0.0.1",
    "secure-port": apiPort,
    "cert-dir": folder,
    "endpoint-reconciler-type": "none",
    "authorization-mode": "RBAC",
    "service-cluster-ip-range": "10.96.0.0/16",
  };
  const programs = new Set<Program>();
  let api: Api | undefined;

  function start(tool: Tool, flags: Flags) {
    const program = startProgram(tool, { ...flags, ...options.flags?.[tool] }, folder, versions);
    programs.add(program);
    return program;
  }

  function waitWhileRunning(what: string, probe: () => unknown) {
    return waitFor(what, () => {
      for (const program of programs) program.assertRunning();
      return probe();
    });
  }

  function waitUntilReady(client: Api) {
    return waitWhileRunning("the API server", () => client.request("GET", "/readyz").catch(() => false));
  }

  function writeKubeconfig(token: string = adminToken, namespace?: string) {
    const path = join(folder, `kubeconfig-${randomUUID()}`);
    writeFileSync(path, JSON.stringify(kubeconfig(url, caFile, token, namespace)), { mode: 0o600 });
    return path;
  }

  async function stop() {
    await api?.close();
    await Promise.all([...programs].map((program) => program.stop()));
    await removeFolder();
  }

  try {
    start("etcd", etcdFlags(folder, etcdUrl, `http://127.0.0.1:${peerPort}`));
    let apiServer = start("kube-apiserver", apiServerFlags);
    // The key is written after the certificate, so the certificate is whole by then.
    await waitWhileRunning("the API server's certificate", () => existsSync(join(folder, "apiserver.key")));
    const admin = (api = new Api(url, { token: adminToken, ca: readFileSync(caFile, "utf8") }));
    await waitUntilReady(admin);

    const clientFlags = {
      kubeconfig: writeKubeconfig(),
      "leader-elect": false,
      "secure-port": 0,
      "kube-api-qps": 1000,
      "kube-api-burst": 2000,
    };
    // At this level the log lists every attempt to schedule a pod.
    const scheduler = start("kube-scheduler", { ...clientFlags, vmodule: "schedule_one=3" });
    start("kube-controller-manager", { ...clientFlags, controllers: [CONTROLLERS, ...controllers].join() });
    await waitWhileRunning("the controllers", () =>
      admin.request("GET", "/api/v1/namespaces/default/serviceaccounts/default").catch(() => false),
    );

    async function restartApiServer(whileDown?: () => Promise<unknown>) {
      programs.delete(apiServer);
      await apiServer.stop();
      await whileDown?.();
      apiServer = start("kube-apiserver", apiServerFlags);
      await waitUntilReady(admin);
    }

    async function whileSchedulerPaused(action: () => Promise<unknown>) {
      scheduler.signal("SIGSTOP");
      await action().finally(() => scheduler.signal("SIGCONT"));
    }
    return {
      versions,
      api: admin,
      folder,
      caFile,
      writeKubeconfig,
      restartApiServer,
      whileSchedulerPaused,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

function etcdFlags(folder: string, clientUrl: string, peerUrl: string) {
  return {
    "data-dir": join(folder, "etcd"),
    "listen-client-urls": clientUrl,
    "advertise-client-urls": clientUrl,
    "listen-peer-urls": peerUrl,
    "initial-advertise-peer-urls": peerUrl,
    "initial-cluster": `default=${peerUrl}`,
    "unsafe-no-fsync": true,
  };
}

/** Returns the API server's flags that name the files. */
function writeCredentials(folder: string, adminToken: string) {
  const tokenFile = join(folder, "tokens.csv");
  const keyFile = join(folder, "service-account.key");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  writeFileSync(tokenFile, `${adminToken},admin,admin,system:masters\n`);
  writeFileSync(keyFile, privateKey.export({ type: "pkcs1", format: "pem" }));
  return {
    "token-auth-file": tokenFile,
    "service-account-key-file": keyFile,
    "service-account-signing-key-file": keyFile,
    "service-account-issuer": "https://kubernetes.default.svc",
  };
}

function kubeconfig(server: string, caFile: string, token: string, namespace?: string) {
  return {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "e2e", cluster: { server, "certificate-authority": caFile } }],
    users: [{ name: "e2e", user: { token } }],
    contexts: [{ name: "e2e", context: { cluster: "e2e", user: "e2e", namespace } }],
    "current-context": "e2e",
  };
}
