import { execFile, execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import { formatRecord } from "../../../src/trailers/order.js";
import { planJson } from "../../src/commands/guard/plans.js";

export const GUARD_FILE = fileURLToPath(new URL("../../../dist/terrascaler-guard.mjs", import.meta.url));
export const COUNT_FILE = "cluster/terraform.tfvars";

const IDENTITY = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];

/** `drained` gives each place's node. Without it, the message is as the releases wrote it. */
export function orderMessage(from, to, drained?, target = `${COUNT_FILE}:workers`) {
  const places = drained && Object.entries(drained).map(([count, node]) => ({ count: Number(count), node }));
  const baseline = { nodes: from, expected: from, newestAt: 0, template: "t" };
  const record = formatRecord({ pool: "workers", target, from, to, baseline, drained: places });
  return `terrascaler: scale workers from ${from} to ${to}\n\nWhy.\n\n${record}\n`;
}

/** A real origin with a count of 3, and the guard's file away from any node_modules. */
export class Repository {
  readonly folder = mkdtempSync(join(tmpdir(), "terrascaler-guard-"));
  readonly origin = join(this.folder, "origin");
  readonly env = { PATH: process.env.PATH, HOME: this.folder };
  program = [join(this.folder, "guard.mjs")];

  constructor(atTheEnd = onTestFinished) {
    atTheEnd(() => this.remove());
    copyFileSync(GUARD_FILE, this.program[0]);
    mkdirSync(this.origin);
    this.git("init", "--initial-branch=main");
    this.commit("Add the stacks", { [COUNT_FILE]: "workers = 3\n", "dns/main.tf": "" });
  }

  remove() {
    rmSync(this.folder, { recursive: true });
  }

  git(...args) {
    return this.gitIn(this.origin, ...args);
  }

  gitIn(cwd, ...args) {
    const options = { cwd, env: this.env, encoding: "utf8", stdio: "pipe" } as const;
    return execFileSync("git", [...IDENTITY, ...args], options).trim();
  }

  write(files) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.origin, path)), { recursive: true });
      writeFileSync(join(this.origin, path), content);
    }
  }

  commit(message, files = {}) {
    this.write(files);
    this.git("add", "--all");
    this.git("commit", "--allow-empty", "--message", message);
    return this.git("rev-parse", "HEAD");
  }

  order(from, to, drained?) {
    return this.commit(orderMessage(from, to, drained), { [COUNT_FILE]: `workers = ${to}\n` });
  }

  /** As a runner makes it: one commit deep, and on no branch. */
  checkOut(sha = this.git("rev-parse", "HEAD")) {
    const checkout = mkdtempSync(join(this.folder, "checkout-"));
    this.git("update-ref", "refs/pipelines/1", sha);
    this.gitIn(checkout, "init");
    this.gitIn(checkout, "remote", "add", "origin", pathToFileURL(this.origin).href);
    this.gitIn(checkout, "fetch", "--depth=1", "origin", "refs/pipelines/1");
    this.gitIn(checkout, "checkout", "--detach", sha);
    return checkout;
  }

  /** Judges these changes in the pipeline of a commit, by default the newest. */
  guard(changes, { sha = undefined, flags = [], counts = undefined, ...options } = {}) {
    const input = JSON.stringify(planJson(changes, counts));
    return this.run(["-", ...flags], { input, ...options, cwd: options.cwd ?? this.checkOut(sha) });
  }

  run(args, { cwd = this.origin, input = "", env = { CI_COMMIT_BRANCH: "main" } } = {}) {
    return new Promise<{ code: number; output: string; lastLine: string }>((resolve) => {
      const options = { cwd, env: { ...this.env, ...env } };
      const child = execFile(process.execPath, [...this.program, ...args], options, (_, stdout, stderr) => {
        const output = stderr + stdout;
        resolve({ code: child.exitCode, output, lastLine: output.trimEnd().split("\n").at(-1) });
      });
      // The guard may end before it has read anything.
      child.stdin.on("error", () => undefined).end(input);
    });
  }
}
