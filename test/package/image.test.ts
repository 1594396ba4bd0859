// The real Dockerfile, built by `make docker-build` on a stand-in base, from a clone made under umask 027.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { ROOT } from "../charts/chart-files.js";
import { POOL_FLAGS, Stage } from "../sandbox/stage.js";
import { waitFor } from "../sandbox/wait.js";
import { BASE_IMAGE, buildahEnv, createBaseImage } from "./buildah.js";
import { copySources, expectToGuard, expectToPlan, newFolder, run } from "./workspace.js";

const IMAGE = "localhost/terrascaler:test";

const folder = newFolder();
const env = buildahEnv(folder);
const buildah = async (...args: string[]) => (await run(folder, ["buildah", ...args], env)).trim();
let container: string;
let config: { User: string; Entrypoint: string[] };

beforeAll(async () => {
  const clone = join(folder, "clone");
  copySources(clone);
  await run(folder, ["chmod", "-R", "g-w,o-rwx", clone]);
  await createBaseImage(folder, env);
  const platform = `linux/${process.arch === "x64" ? "amd64" : process.arch}`;
  const flags = `--pull-never --build-arg BUILD_IMAGE=${BASE_IMAGE} --build-arg RUNTIME_IMAGE=${BASE_IMAGE}`;
  const make = `umask 027 && make docker-build DOCKER=buildah IMG=${IMAGE} PLATFORM=${platform} ARGS="${flags}"`;
  await run(clone, ["sh", "-c", make], env);
  container = await buildah("from", "--pull-never", IMAGE);
  config = JSON.parse(await buildah("inspect", "--type=image", IMAGE)).OCIv1.config;
});
afterAll(() => rmSync(folder, { recursive: true }));

/** The start of a command line that runs in the image, with `shared` at the same path as outside. */
function inImage(shared: string, variables: object = {}, ...flags: string[]) {
  const settings = Object.entries(variables).map(([name, value]) => `--env=${name}=${value}`);
  return ["buildah", "run", `--volume=${shared}:${shared}:ro`, ...settings, ...flags, container, "--"];
}

it("holds the program and its production dependencies only", async () => {
  const app = join(await buildah("mount", container), "app");
  expect(readdirSync(app).sort()).toEqual(["LICENSE", "bin", "dist", "node_modules", "package.json"]);
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const locked = Object.entries<{ dev?: boolean; optional?: boolean }>(packages);
  const isPresent = (path: string) => existsSync(join(app, path, "package.json"));
  const misplaced = locked.filter(([path, { dev, optional }]) => (isPresent(path) ? dev : !dev && !optional));
  expect(misplaced.map(([path]) => path)).toEqual([]);
  expect(isPresent("node_modules/typescript")).toBe(false);
});

it("runs Node 24 as a numbered user who can read all of the program and change none of it", async () => {
  expect(config.User).toMatch(/^[1-9]\d*:[1-9]\d*$/);
  const script = "node --version; id -u; find /app ! -readable -o -writable";
  expect(await buildah("run", container, "--", "sh", "-c", script)).toMatch(/^v24\.\S+\n1000$/);
});

it("plans and guards, as a user of the kind that OpenShift assigns", async () => {
  const shared = join(folder, "plan");
  mkdirSync(shared);
  const command = inImage(shared, {}, "--user=1000650000:0", `--workingdir=${shared}`);
  await expectToPlan([...command, ...config.Entrypoint], shared, env);
  await expectToGuard([...command, "node", "/app/dist/terrascaler-guard.mjs"], shared, env);
});

it("orders nodes, answers the chart's way of running check and plan, and stops on SIGTERM", async () => {
  const stage = await Stage.open();
  onTestFinished(() => stage.close());
  stage.addFullWorkers(3);
  stage.addPods(5, { cpu: 1.5 });
  const variables = { ...stage.env, TERRASCALER_OPERATOR_ARGS: JSON.stringify(POOL_FLAGS) };
  await run(folder, ["chmod", "-R", "a+rX", stage.folder]);
  const inPod = inImage(stage.folder, variables);

  // The shell becomes the operator, so its process id is the one to signal.
  const asOperator = ["sh", "-c", 'echo $$; exec "$@"', "sh", ...config.Entrypoint, ...POOL_FLAGS];
  const child = spawn("buildah", [...inPod.slice(1), ...asOperator], { env });
  const exited = once(child, "exit");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const pid = Number(await waitFor("the operator to start", () => /^\d+$/m.exec(output)?.[0]));
  onTestFinished(async ({ task }) => {
    if (child.exitCode === null) process.kill(pid, "SIGKILL");
    await exited;
    if (task.result?.state === "fail") console.log(output);
  });
  await waitFor("the commit", () => stage.count() === 6 || child.exitCode !== null);
  expect(stage.count()).toBe(6);

  expect(await run(folder, [...inPod, "terrascaler", "check"], env)).toContain("worker_count");
  expect(await run(folder, [...inPod, "terrascaler", "plan"], env)).toContain("web");

  process.kill(pid, "SIGTERM");
  expect(await exited).toEqual([0, null]);
});
