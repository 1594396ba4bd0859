import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { readChartFile, ROOT } from "../charts/chart-files.js";
import { POOL_FLAGS, Stage } from "../sandbox/stage.js";
import { waitFor } from "../sandbox/wait.js";
import { type ImageStage, replayDockerfile } from "./dockerfile.js";
import { copySources, expectToPlan, newFolder, run } from "./workspace.js";

const folder = newFolder();
let image: ImageStage;

beforeAll(async () => {
  const context = join(folder, "context");
  copySources(context);
  image = await replayDockerfile(context, folder);
  // As in a real image, the context and the earlier stages are gone.
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    if (path !== image.root) rmSync(path, { recursive: true });
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

it("holds the program and its production dependencies only", () => {
  expect(readdirSync(image.workdir).sort()).toEqual([
    "LICENSE",
    "bin",
    "dist",
    "node_modules",
    "package.json",
  ]);
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  const locked = Object.entries<{ dev?: boolean; optional?: boolean }>(packages);
  const isPresent = (path: string) => existsSync(join(image.workdir, path, "package.json"));
  const misplaced = locked.filter(([path, { dev, optional }]) => (isPresent(path) ? dev : !dev && !optional));
  expect(misplaced.map(([path]) => path)).toEqual([]);
  expect(isPresent("node_modules/typescript")).toBe(false);
});

it("names its user by a number other than root's", () => {
  expect(image.user).toMatch(/^[1-9]\d*:[1-9]\d*$/);
});

it("plans", () => expectToPlan(image.entrypoint?.[0] ?? "", folder, image.env));

it("orders nodes, answers the chart's way of running check, and stops on SIGTERM", async () => {
  const stage = await Stage.open();
  stage.addFullWorkers(3);
  stage.addPods(5, { cpu: 1.5 });
  const env = { PATH: image.env.PATH, NODE_ENV: image.env.NODE_ENV, ...stage.env };
  const [program = "", ...args] = image.entrypoint ?? [];
  const child = spawn(program, [...args, ...POOL_FLAGS], { cwd: image.workdir, env, stdio: "ignore" });
  const exited = once(child, "exit");
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await stage.close();
  });
  await waitFor("the commit", () => stage.count() === 6);

  const [, script = ""] = /'(.*\/proc\/1\/.*)'/.exec(readChartFile("templates/NOTES.txt")) ?? [];
  const inContainer = script.replace("/proc/1/", `/proc/${child.pid}/`);
  expect(await run(image.workdir, ["sh", "-c", inContainer], env)).toContain("worker_count");

  child.kill("SIGTERM");
  expect(await exited).toEqual([0, null]);
});
