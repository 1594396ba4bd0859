// The operator of this checkout or of a release, with the modules that a replay needs from it.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export const RELEASE = "7b4affa";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const SHARED = [
  "src/settings/index",
  "src/report/metrics",
  "informers/index",
  "informers/slim/node",
  "informers/slim/pod",
];
const MODULES = [...SHARED, "src/operator/operator", "informers/client/errors"];

async function load(root, modules) {
  const loaded = modules.map((module) => import(pathToFileURL(join(root, `${module}.ts`)).href));
  return Object.assign({}, ...(await Promise.all(loaded)));
}

export function loadCheckout() {
  return load(ROOT, MODULES);
}

/** It comes out of the Git history, so a shallow clone must fetch that commit first. */
export async function loadRelease(commit = RELEASE) {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-release-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  execFileSync("git", ["archive", "--output", join(folder, "source.tar"), commit], { cwd: ROOT });
  execFileSync("tar", ["-xf", "source.tar"], { cwd: folder });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return load(folder, commit === RELEASE ? [...SHARED, "src/operator"] : MODULES);
}
