import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { installedTools } from "../harness/tools.js";

const run = promisify(execFile);
const JOB_TOKEN = "job-token";

/** Installs gitlab-ci-local into the folder, with a Node that is new enough for it. */
export async function installRunner(folder) {
  cpSync(new URL("gitlab-ci-local", import.meta.url), folder, { recursive: true });
  const PATH = [
    join(folder, "node_modules/.bin"),
    installedTools("node"),
    installedTools("terraform"),
    process.env.PATH,
  ].join(":");
  await run("npm", ["ci", "--ignore-scripts", "--no-audit"], { cwd: folder, env: { ...process.env, PATH } });
  return PATH;
}

/** GitLab's Terraform state backend, on loopback. */
async function serveStates(states) {
  const server = createServer(async (request, response) => {
    const [, name, lock] =
      /^\/api\/v4\/projects\/\d+\/terraform\/state\/(\w+)(\/lock)?/.exec(request.url) ?? [];
    const body = await text(request);
    if (request.headers.authorization !== `Basic ${btoa(`gitlab-ci-token:${JOB_TOKEN}`)}`)
      response.statusCode = 401;
    else if (!name || (request.method === "GET" && !states.has(name))) response.statusCode = 404;
    else if (lock) response.statusCode = ["POST", "DELETE"].includes(request.method) ? 200 : 405;
    else if (request.method === "POST") states.set(name, body);
    response.end(request.method === "GET" && response.statusCode === 200 ? states.get(name) : "");
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/api/v4`;
}

/** Runs the pipelines of the stand-in GitLab's commits, from a real Git repository that mirrors its branch. */
export class Runner {
  private readonly folder = mkdtempSync(join(tmpdir(), "terrascaler-pipeline-"));
  private readonly origin = join(this.folder, "origin");
  private readonly states = new Map();
  /** By the stand-in's sha. */
  private readonly mirrored = new Map();
  private apiUrl;

  constructor(
    private readonly gitlab,
    private readonly path,
  ) {
    onTestFinished(() => rmSync(this.folder, { recursive: true }));
    mkdirSync(this.origin);
  }

  /** The ids of the first resource's instances. One that is replaced gets a new id. */
  instances(state) {
    return JSON.parse(this.states.get(state)).resources[0].instances.map(({ attributes }) => attributes.id);
  }

  /**
   * Gives each job's result by its name: PASS, FAIL, or WARN for an allowed failure.
   * Reports a push's pipeline to the stand-in.
   */
  async pipeline(commit, source = "push") {
    this.apiUrl ??= await serveStates(this.states);
    const checkout = await this.checkOut(commit);
    const variables = {
      CI_API_V4_URL: this.apiUrl,
      CI_JOB_TOKEN: JOB_TOKEN,
      CI_PROJECT_DIR: checkout,
      CI_PIPELINE_SOURCE: source,
      CI_COMMIT_BRANCH: source === "push" ? "main" : "",
      CHECKPOINT_DISABLE: "1",
    };
    const flags = Object.entries(variables).map(([name, value]) => `--variable=${name}=${value}`);
    const { stdout, stderr } = await this.exec(
      checkout,
      "gitlab-ci-local",
      "--force-shell-executor",
      "--concurrency=1",
      `--ignore-predefined-vars=${Object.keys(variables).join()}`,
      ...flags,
    ).catch((error) => error);
    this.output = stdout + stderr;
    this.log = this.output.replace(/^\S+ +> /gm, "");
    const results = [...stdout.matchAll(/^ (PASS|FAIL|WARN) +(\S+)/gm)];
    if (results.length === 0) throw new Error(`No job ran:\n${this.output}`);
    const jobs = results.map(([, result, name]) => ({
      name,
      status: result === "PASS" ? "success" : "failed",
      allowFailure: result === "WARN",
      log: this.log,
    }));
    const status = results.every(([, result]) => result !== "FAIL") ? "success" : "failed";
    if (source === "push") this.gitlab.addPipeline({ sha: commit.sha, status, jobs });
    return Object.fromEntries(results.map(([, result, name]) => [name, result]));
  }

  private async checkOut({ sha, parentShas: [parent] }) {
    await this.mirror();
    const checkout = mkdtempSync(join(this.folder, "checkout-"));
    await this.exec(checkout, "git", "clone", this.origin, ".");
    await this.exec(checkout, "git", "reset", "--hard", this.mirrored.get(sha));
    // gitlab-ci-local takes what differs from this ref for the changes of the push.
    await this.exec(checkout, "git", "update-ref", "refs/remotes/origin/main", this.mirrored.get(parent));
    return checkout;
  }

  private async mirror() {
    const git = (...args) =>
      this.exec(this.origin, "git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args);
    await git("init", "--initial-branch=main");
    for (const { sha, message, files } of this.gitlab.commits().reverse()) {
      if (this.mirrored.has(sha)) continue;
      for (const [path, bytes] of files) {
        mkdirSync(dirname(join(this.origin, path)), { recursive: true });
        writeFileSync(join(this.origin, path), bytes);
      }
      await git("add", "--all");
      await git("commit", "--message", message);
      this.mirrored.set(sha, (await git("rev-parse", "HEAD")).stdout.trim());
    }
  }

  private exec(cwd, command, ...args) {
    return run(command, args, {
      cwd,
      env: { PATH: this.path, HOME: this.folder, NO_COLOR: "1", CHECKPOINT_DISABLE: "1" },
    });
  }
}
