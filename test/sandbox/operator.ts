import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { waitFor } from "./wait.js";

const PROGRAM = fileURLToPath(new URL("../../dist/src/main.js", import.meta.url));

export interface LogLine {
  level: string;
  message: string;
  [field: string]: unknown;
}

/** The built program in a process of its own. It inherits no variable, so it can reach nothing but what it is given. */
export class OperatorProcess {
  readonly child: ChildProcess;
  readonly logs: LogLine[] = [];
  stdout = "";
  stderr = "";
  /** The exit code, or null after a kill. */
  readonly exited: Promise<number | null>;

  constructor(
    args: string[],
    { env = {}, nodeArgs = [], input }: { env?: object; nodeArgs?: string[]; input?: string | Buffer } = {},
  ) {
    this.child = spawn(process.execPath, [...nodeArgs, PROGRAM, ...args], {
      env: { HOME: "/nonexistent", ...env },
    });
    this.child.stdin!.end(input);
    this.child.stderr!.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    createInterface({ input: this.child.stdout! }).on("line", (line) => {
      this.stdout += `${line}\n`;
      if (line.startsWith('{"')) this.logs.push(JSON.parse(line));
    });
    this.exited = once(this.child, "close").then(([code]) => code);
  }

  logged(message: string): LogLine[] {
    return this.logs.filter((line) => line.message === message);
  }

  /** Like `waitFor`, with the program's output in the error. */
  async until<Value>(what: string, probe: () => Value | Promise<Value>, timeoutMs?: number) {
    try {
      return await waitFor(what, probe, { timeoutMs, intervalMs: 20 });
    } catch (error) {
      throw new Error(`${(error as Error).message}\n${this.stdout.slice(-6000)}${this.stderr}`, {
        cause: error,
      });
    }
  }

  untilLogged(message: string, count = 1, timeoutMs?: number): Promise<LogLine> {
    return this.until(`log line ${count} of "${message}"`, () => this.logged(message)[count - 1], timeoutMs);
  }

  /** Needs `--metrics-address=127.0.0.1:0`. */
  async url(path: string): Promise<string> {
    return `http://127.0.0.1:${(await this.untilLogged("Serving metrics")).port}${path}`;
  }

  /** By series as it is spelled on the wire, less the `terrascaler_` prefix. */
  async metrics(): Promise<Record<string, number>> {
    const text = await (await fetch(await this.url("/metrics"))).text();
    const samples = [...text.matchAll(/^(?:terrascaler_)?([a-z].*) (\S+)$/gm)];
    return Object.fromEntries(samples.map(([, series, value]) => [series, Number(value)]));
  }

  untilMetric(series: string, value: number, timeoutMs?: number) {
    return this.until(
      `${series} to be ${value}`,
      async () => (await this.metrics())[series] === value,
      timeoutMs,
    );
  }

  stop(signal: NodeJS.Signals = "SIGTERM") {
    this.child.kill(signal);
    return this.exited;
  }
}
