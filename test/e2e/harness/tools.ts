import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export type Tool = "etcd" | "kube-apiserver" | "kube-scheduler" | "kube-controller-manager" | "helm";

const BUILD_SCRIPT = fileURLToPath(new URL("../tools/build.sh", import.meta.url));

/** Builds the tools when the cache lacks them. That outlasts a test's timeout, so run the script first. */
export function toolPath(tool: Tool) {
  const folder = execFileSync(BUILD_SCRIPT, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
  return join(folder.trim(), tool);
}
