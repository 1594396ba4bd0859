import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export type Tool = "etcd" | "kube-apiserver" | "kube-scheduler" | "kube-controller-manager" | "helm";

/** The two ends of the range of Kubernetes and Helm that Terrascaler supports. */
export type Versions = "newest" | "oldest";

/** Builds the newest tools when the cache lacks them. That outlasts a test's timeout, so run the script first. */
export function toolPath(tool: Tool, versions: Versions = "newest") {
  return join(versions === "newest" ? folderFrom("build.sh") : installedTools("oldest"), tool);
}

/** The folder of a set of released programs. They are installed on first use, which takes seconds. */
export function installedTools(set: "terraform" | "oldest" | "node") {
  return folderFrom("install.sh", set);
}

function folderFrom(script: string, ...args: string[]) {
  const path = fileURLToPath(new URL(`../tools/${script}`, import.meta.url));
  return execFileSync(path, args, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim();
}
