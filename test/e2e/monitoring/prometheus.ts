import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { waitFor } from "../harness/index.js";
import { freePorts } from "../harness/processes.js";

const MISSING = "Install Prometheus, which brings promtool; on Debian: apt-get install prometheus";

export function promtool(args: string[], input?: string) {
  const { status, stdout, stderr, error } = spawnSync("promtool", args, { input, encoding: "utf8" });
  if (error) throw new Error(MISSING, { cause: error });
  return { status, output: stdout + stderr };
}

/** Stores OpenMetrics text where `startPrometheus` will find it. */
export function backfill(folder: string, samples: string) {
  const file = join(folder, "samples.txt");
  writeFileSync(file, samples);
  const command = ["tsdb", "create-blocks-from", "--max-block-duration=54h", "openmetrics"];
  const { status, output } = promtool([...command, file, `${folder}/tsdb`]);
  if (status !== 0) throw new Error(output);
}

interface Series {
  metric: Record<string, string>;
  /** Oldest first, less the NaNs that Grafana shows as gaps. */
  numbers: number[];
}

interface RawSeries {
  metric: Record<string, string>;
  value: [number, string];
  values?: [number, string][];
}

export type Prometheus = Awaited<ReturnType<typeof startPrometheus>>;

/** Scrapes `targets` (host:port) every second, and listens on loopback. */
export async function startPrometheus(folder: string, targets: string[]) {
  const configFile = join(folder, "prometheus.yml");
  const config = {
    global: { scrape_interval: "1s" },
    scrape_configs: [
      { job_name: "terrascaler", static_configs: [{ targets, labels: { namespace: "scaling" } }] },
    ],
  };
  writeFileSync(configFile, JSON.stringify(config));
  const address = `127.0.0.1:${(await freePorts(1))[0]}`;
  const child = spawn(
    "prometheus",
    [`--config.file=${configFile}`, `--storage.tsdb.path=${folder}/tsdb`, `--web.listen-address=${address}`],
    { stdio: ["ignore", "ignore", "pipe"] },
  );
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  await once(child, "spawn").catch((cause) => Promise.reject(new Error(MISSING, { cause })));
  const exited = once(child, "exit");
  const start = Date.now() / 1000;

  async function ask(endpoint: string, parameters: Record<string, string>): Promise<Series[]> {
    const response = await fetch(`http://${address}/api/v1/${endpoint}?${new URLSearchParams(parameters)}`);
    if (!response.ok) throw new Error(`${parameters.query}: ${await response.text()}`);
    const { data } = (await response.json()) as { data: { result: RawSeries[] } };
    return data.result.map(({ metric, value, values = [value] }) => ({
      metric,
      numbers: values.map(([, text]) => Number(text)).filter(Number.isFinite),
    }));
  }

  return {
    ready: () =>
      waitFor("Prometheus", () => {
        if (child.exitCode !== null) throw new Error(`Prometheus exited:\n${log}`);
        return fetch(`http://${address}/-/ready`).then(
          ({ ok }) => ok,
          () => false,
        );
      }),
    now: (query: string) => ask("query", { query }),
    at: (query: string, seconds: number) => ask("query", { query, time: String(seconds) }),
    sinceStart: (query: string) =>
      ask("query_range", { query, start: String(start), end: String(Date.now() / 1000), step: "0.5" }),
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}
