// Clean folders and a clean environment, so that nothing of the checkout's can stand in for what is missing.
import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { ROOT } from "../charts/chart-files.js";
import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { installedTools } from "../e2e/harness/tools.js";
import { mainTf } from "../sandbox/stage.js";
import { planJson, workers } from "../src/commands/guard/plans.js";

const OF_THE_CHECKOUT =
  /^(npm_(package_|lifecycle_|config_(local_|global_)?prefix)|NODE_|GIT_|GITLAB_|TERRASCALER_)/;

export const CLEAN_ENV: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => name === "NODE_EXTRA_CA_CERTS" || !OF_THE_CHECKOUT.test(name),
    ),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes("node_modules/.bin"))
    .join(delimiter),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
};

/** The Node of the image, which npm 12 needs too. */
export const node24Folder = () => installedTools("node");

export const newFolder = () => mkdtempSync(join(tmpdir(), "terrascaler-package-"));

export async function run(cwd: string, [program = "", ...args]: string[], env = CLEAN_ENV) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 24 })).stdout;
  } catch (error) {
    const { message, stdout } = error as Error & { stdout: string };
    throw new Error(`${message}\n${stdout}`, { cause: error });
  }
}

/** What a clone would hold if all the work in hand were committed. */
export function copySources(target: string) {
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
    encoding: "utf8",
  });
  for (const file of listing.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(target, file));
  }
}

/** The count comes from HCL, so this fails without tree-sitter's native binding. */
export async function expectToPlan(command: string[], folder: string, env = CLEAN_ENV) {
  const items = [0, 1, 2].flatMap((index) => [
    rawNode({ name: `worker-${index}`, createdAt: Date.now() - 86_400_000 }),
    rawPod({ name: `database-${index}`, nodeName: `worker-${index}`, cpu: 4 }),
    rawPod({ name: `web-${index}`, cpu: 1.5 }),
  ]);
  writeFileSync(join(folder, "dump.json"), JSON.stringify({ apiVersion: "v1", kind: "List", items }));
  writeFileSync(join(folder, "main.tf"), mainTf(3));
  const flags =
    "--block-labels hostedcluster --attribute worker_count --template-cpu 4 --template-memory 16Gi";
  const line = `plan --cluster dump.json --local-file main.tf ${flags}`;
  expect(await run(folder, [...command, ...line.split(" ")], env)).toMatch(/\+\s*worker_count = 5$/m);
}

/** `command` runs the guard's one file. */
export async function expectToGuard(command: string[], folder: string, env = CLEAN_ENV) {
  const plan = join(folder, "plan.json");
  writeFileSync(plan, JSON.stringify(planJson([workers(3, 4)])));
  expect(await run(folder, [...command, plan, "--as=raise"], env)).toContain("terrascaler guard: passed");
}
