// Nothing started here outlives the test process, even when that is killed: each child has a shell
// beside it that waits for our end of a pipe to close.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Tool, toolPath, type Versions } from "./tools.js";

// The child leads its own process group, so `kill 0` reaches only it and the waiting shell.
const RUN_UNTIL_STDIN_CLOSES = 'exec 3<&0; (read -r _ <&3; kill -KILL 0) & exec "$@"';
const REMOVE_WHEN_STDIN_CLOSES = 'read -r _; rm -rf "$1" || { sleep 1; rm -rf "$1"; }';

function startShell(script: string, args: string[], output: number | "ignore") {
  const child = spawn("sh", ["-c", script, "sh", ...args], {
    detached: true,
    stdio: ["pipe", output, output],
  });
  const exited = once(child, "exit");
  return {
    hasExited: () => child.exitCode !== null || child.signalCode !== null,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    async closeStdin() {
      child.stdin?.destroy();
      await exited;
    },
  };
}

export function createTempFolder() {
  const path = mkdtempSync(join(tmpdir(), "terrascaler-e2e-"));
  return { path, remove: startShell(REMOVE_WHEN_STDIN_CLOSES, [path], "ignore").closeStdin };
}

export type Flags = Record<string, string | number | boolean>;
export type Program = ReturnType<typeof startProgram>;

/** Runs a tool with `--name=value` flags, logging to `<folder>/<tool>.log`. */
export function startProgram(tool: Tool, flags: Flags, folder: string, versions: Versions) {
  const logFile = join(folder, `${tool}.log`);
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const log = openSync(logFile, "a");
  const shell = startShell(RUN_UNTIL_STDIN_CLOSES, [toolPath(tool, versions), ...args], log);
  closeSync(log);
  return {
    stop: shell.closeStdin,
    signal: shell.signal,
    assertRunning() {
      if (shell.hasExited())
        throw new Error(`${tool} exited:\n${readFileSync(logFile, "utf8").slice(-3000)}`);
    },
  };
}

/** Distinct loopback ports that were free a moment ago. */
export async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
