import { install } from "@sinonjs/fake-timers";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { APPLY_MINUTES, NODE } from "./bounds.js";
import { ReplayedCluster } from "./cluster.js";

const MINUTE = 60_000;
const SAMPLES_PER_MINUTE = 6;
export const MIDNIGHT_ON_A_MONDAY = Date.parse("2030-01-07T00:00:00Z");
export const POOL = {
  name: "workers",
  file: "main.tf",
  blockLabels: ["cluster"],
  attribute: "worker_count",
  minSize: 1,
  maxSize: 200,
  nodeIndex: { namePattern: "^w-(\\d+)$" },
  template: { cpu: NODE.cpu, memory: `${NODE.memoryGi}Gi` },
};

/** The same pool, with an entry for each machine. */
export const SWITCHED = { attribute: "machines[*].active", nodeIndex: { nameTemplate: "{key}" } };

function terraformFile(nodes, { attribute }) {
  const entry = (_, index) => `    w-${index} = { active = ${Number(index < nodes)} }\n`;
  const workers =
    attribute === SWITCHED.attribute
      ? `machines = {\n${Array.from({ length: POOL.maxSize }, entry).join("")}  }`
      : `worker_count = ${nodes}`;
  return `module "cluster" {\n  ${workers}\n}\n`;
}

function machinesIn(text) {
  const [, count] = /worker_count = (\d+)/.exec(text) ?? [];
  if (count === undefined) return text.match(/w-\d+(?= = \{ active = 1)/g) ?? [];
  return Array.from({ length: Number(count) }, (_, index) => `w-${index}`);
}

/**
 * Plays a day against the program's own operator on a fake clock. `scaleDown` and `pool` are laid over the
 * config file's defaults. `demand` is what the status ConfigMap holds of earlier days.
 */
export async function replay(
  day,
  program,
  { scaleDown = {}, pool = {}, demand = undefined, skipsOutdatedApplies = false, log = () => {} } = {},
) {
  const clock = install({
    now: MIDNIGHT_ON_A_MONDAY + (day.firstDay ?? 0) * 24 * 60 * MINUTE,
    toFake: ["Date", "performance", "setTimeout", "clearTimeout"],
  });
  try {
    const cluster = clusterAtStart(day, program);
    if (demand) {
      cluster.status.text = "version: 1\npools: []";
      cluster.status.object.data.demand = demand;
    }
    const files = { [POOL.file]: terraformFile(cluster.nodes.size, pool) };
    const gitlab = new GitLabSandbox({ files });
    runPipelines(gitlab, cluster, skipsOutdatedApplies);
    const config = { scaleDown: { enabled: true, ...scaleDown }, pools: [{ ...POOL, ...pool }] };
    const operator = startOperator(program, { cluster, gitlab, config, log });

    const result = { nodeMinutes: 0, pendingMinutes: 0 };
    for (let minute = 0; minute < day.minutes; minute++) {
      cluster.scale(day.workloads, minute);
      for (let sample = 0; sample < SAMPLES_PER_MINUTE; sample++) {
        result.nodeMinutes += cluster.nodes.size / SAMPLES_PER_MINUTE;
        result.pendingMinutes += cluster.pending.length / SAMPLES_PER_MINUTE;
        await clock.tickAsync(MINUTE / SAMPLES_PER_MINUTE);
      }
      gitlab.requests.length = 0;
    }
    await operator.stop();
    const { evictions, killedPods, failedJobs } = cluster;
    return { ...result, evictions, killedPods, failedJobs, commits: gitlab.commits().length - 1 };
  } finally {
    clock.uninstall();
  }
}

/** It has just the nodes on which the scheduler binds the first minute's pods. */
function clusterAtStart(day, program) {
  const cluster = new ReplayedCluster(program);
  cluster.scale(day.workloads, 0);
  while (cluster.pending.length > 0) cluster.resize(cluster.nodes.size + 1, Date.now() - 24 * 60 * MINUTE);
  if (day.hasHopelessPod) cluster.addHopelessPod();
  return cluster;
}

/** One apply at a time, oldest first. Nodes come and go when it ends. */
function runPipelines(gitlab, cluster, skipsOutdatedApplies) {
  const jobs = (status) => [{ name: "apply", status }];
  const queue = [];
  function end(status) {
    gitlab.setPipelineStatus(queue.shift().id, status, jobs(status));
    if (queue.length > 0) begin();
  }
  function begin() {
    if (skipsOutdatedApplies && queue.length > 1) return end("failed");
    setTimeout(() => {
      cluster.apply(queue[0].machines);
      end("success");
    }, APPLY_MINUTES * MINUTE);
  }
  gitlab.onCommit(({ sha, files }) => {
    const { id } = gitlab.addPipeline({ sha, status: "running", jobs: jobs("running") });
    queue.push({ id, machines: machinesIn(files.get(POOL.file).toString()) });
    if (queue.length === 1) begin();
  });
}

function startOperator({ parseCommand, Operator, Metrics }, { cluster, gitlab, config, log }) {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-replay-"));
  const path = join(folder, "config.json");
  writeFileSync(path, JSON.stringify(config));
  const { baseUrl, project, token } = gitlab;
  const environment = { GITLAB_BASE_URL: baseUrl, GITLAB_PROJECT: project, GITLAB_TOKEN: token };
  const { settings } = parseCommand(["--config", path], environment);
  rmSync(folder, { recursive: true });
  const operator = new Operator(settings, {
    cluster: { isSynced: () => true, snapshot: () => cluster.snapshot() },
    api: { namespace: "default", request: async (request) => cluster.request(request) },
    transport: gitlab.handle,
    log,
    metrics: new Metrics(),
    mayWrite: () => true,
  });
  cluster.onChange = (change) => operator.onChange(change);
  operator.loop.start();
  operator.onChange({ kind: "synced" });
  return operator;
}
