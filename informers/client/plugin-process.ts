// An exec plugin may start an agent, a tunnel or a browser, which inherits its pipes and outlives it.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { Socket } from "node:net";
import type { Readable } from "node:stream";
import { isatty } from "node:tty";
import { parseJson, text } from "../slim/raw.js";

const TIMEOUT_SECONDS = 60;
/** How long output may still be on its way once a plugin has failed. */
const LAST_WORDS_MS = 200;
const LONGEST_STDERR = 1000;
const LONGEST_STDOUT = 1_000_000;

export interface PluginOptions {
  readonly env: NodeJS.ProcessEnv;
  readonly interactive: boolean;
  readonly cancelled: AbortSignal;
  /** Gets the end of what the plugin has written to standard error, each time that it writes more. */
  readonly onStderr: (soFar: string) => void;
}

/** Gives the plugin's standard output. */
export async function runPlugin(command: string, args: string[], options: PluginOptions): Promise<string> {
  const { env, interactive, cancelled, onStderr } = options;
  // A process group can be ended whole, but a new one has no terminal to prompt on.
  const detached = process.platform !== "win32" && !isatty(0) && !isatty(2);
  const child = spawn(command, args, {
    env,
    detached,
    stdio: [interactive ? "inherit" : "ignore", "pipe", "pipe"],
  });
  const [out, err] = [child.stdout, child.stderr];
  let [stdout, stderr] = ["", ""];
  out.setEncoding("utf8").on("data", (chunk: string) => {
    if (stdout.length < LONGEST_STDOUT) stdout += chunk;
  });
  err.setEncoding("utf8").on("data", (chunk: string) => {
    stderr = (stderr + chunk).slice(-LONGEST_STDERR);
    onStderr(stderr);
    // A plugin prints its login link or its prompt here.
    if (isatty(2)) process.stderr.write(chunk);
  });
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const signal = AbortSignal.any([cancelled, timeout]);
  try {
    await once(child, "exit", { signal });
    if (child.exitCode !== 0) {
      await until(err, () => false, AbortSignal.timeout(LAST_WORDS_MS));
      throw new Error(stderr.trim() || `${command} ended with ${child.exitCode ?? text(child.signalCode)}`);
    }
    await until(out, () => parseJson(stdout) !== undefined, signal);
    signal.throwIfAborted();
    return stdout;
  } catch (error) {
    if (signal.aborted) kill(child, detached);
    if (!timeout.aborted) throw error;
    throw new Error(`the exec plugin ${command} gave no answer in ${TIMEOUT_SECONDS}s. ${stderr}`, {
      cause: error,
    });
  } finally {
    // Left open, since closing them would end a child that writes to them. They must not keep us from exiting.
    for (const pipe of [out, err])
      if (pipe instanceof Socket && !pipe.destroyed) pipe.removeAllListeners("data").resume().unref();
  }
}

/** Waits until enough has come through the pipe, it closes, or the signal ends the wait. */
function until(pipe: Readable, isEnough: () => boolean, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const look = (): void => {
      if (pipe.closed || signal.aborted || isEnough()) resolve();
    };
    pipe.on("data", look).on("close", look);
    signal.addEventListener("abort", look);
    look();
  });
}

function kill(child: ChildProcess, isGroup: boolean): void {
  if (child.pid === undefined) return;
  try {
    if (isGroup) process.kill(-child.pid, "SIGKILL");
    else child.kill("SIGKILL");
  } catch {
    // It has ended by itself meanwhile.
  }
}
