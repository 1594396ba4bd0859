import { execFile, fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { configFile, COUNTS_FILE, countsFile } from "./cluster/pools.js";
import type { Commands } from "./processes/api.js";

const DOCKERFILE = readFileSync(new URL("../../Dockerfile", import.meta.url), "utf8");

/** The image's settings for Node and glibc, which every measured process gets. */
export const IMAGE_ENV = Object.fromEntries(
  [...DOCKERFILE.matchAll(/^ENV (\w+)="(.*)"$/gm)].map(([, name, value]) => [name, value]),
);

export function scriptPath(name: string): string {
  return fileURLToPath(new URL(`processes/${name}`, import.meta.url));
}

/** Runs a script in plain Node, and gives the JSON that it prints. */
export async function runScript<Result>(name: string, args: string[]): Promise<Result> {
  const { stdout } = await promisify(execFile)(process.execPath, [scriptPath(name), ...args], {
    env: IMAGE_ENV,
  });
  return JSON.parse(stdout);
}

/** A seeded cluster behind the sandbox API in another process, and the files that describe its pools. */
export class Rig {
  private readonly folder = mkdtempSync(join(tmpdir(), "terrascaler-bench-"));
  readonly configPath = join(this.folder, "config.json");
  readonly countsPath = join(this.folder, COUNTS_FILE);
  private readonly api: ChildProcess;
  private readonly apiEnded = new AbortController();

  constructor(
    readonly nodes: number,
    scalesDown: boolean,
    private readonly profileFolder?: string,
  ) {
    writeFileSync(this.configPath, configFile(scalesDown));
    writeFileSync(this.countsPath, countsFile(nodes));
    this.api = fork(scriptPath("api.ts"), [this.folder, String(nodes)]);
    this.api.on("exit", () => this.apiEnded.abort(new Error("The sandbox API has exited")));
  }

  /** One command at a time. */
  async ask<Name extends keyof Commands>(name: Name): Promise<Awaited<ReturnType<Commands[Name]>>> {
    this.api.send(name);
    const [{ result }] = await once(this.api, "message", { signal: this.apiEnded.signal });
    return result;
  }

  /** Undefined unless profiles were asked for. */
  profilePath(name: string): string | undefined {
    return this.profileFolder && join(this.profileFolder, `${name}-${this.nodes}.cpuprofile`);
  }

  close(): void {
    this.api.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
