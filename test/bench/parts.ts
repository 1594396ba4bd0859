// The measurements. Each leaves the cluster with no pending pod.
import { setTimeout as sleep } from "node:timers/promises";
import { MAX_FILE_BYTES } from "../../hcl/index.js";
import { mainTf, paddedTo, POOL_FLAGS, Stage } from "../sandbox/stage.js";
import { peakMiB, probingHealth } from "./observe.js";
import { OperatorRun } from "./operator-run.js";
import { IMAGE_ENV, runScript, scriptPath, type Rig } from "./rig.js";

const LEASE_PERIOD_MS = 2000;
const RESYNC_MS = 60_000;
const RELIST_EVERY_MINUTES = 3;
const SETTLING_MS = 10_000;

type Read = { count: number; bytes: number };

export async function measurePoll(rig: Rig) {
  const { url, token } = await rig.ask("address");
  const polls = [];
  while (polls.length < 3)
    polls.push(await runScript<{ ms: number; nodes: Read; pods: Read }>("poll.js", [url, token]));
  return { ...polls[0]!, ms: median(polls.map(({ ms }) => ms)) };
}

export async function measurePlan(rig: Rig) {
  const { kubeconfig } = await rig.ask("address");
  await rig.ask("addBurst");
  const plan = await runScript<
    Record<"ms" | "againMs" | "longestStepMs" | "pods" | "ordered" | "scaleDownMs" | "unneeded", number> & {
      verdicts: Record<string, number>;
    }
  >("plan.js", [kubeconfig, rig.configPath, rig.countsPath, rig.profilePath("plan") ?? ""]);
  await rig.ask("removePending");
  if ((plan.verdicts["new-node"] ?? 0) <= plan.pods / 2)
    throw new Error(
      `The burst is too easy, as most of it needs no new node: ${JSON.stringify(plan.verdicts)}`,
    );
  if (plan.unneeded === 0) throw new Error("The scale-down plan is too easy, as it finds no node to remove");
  return plan;
}

/** One life of the operator: its start, single pods, a relist and the burst. */
export async function measureOperator(rig: Rig) {
  await rig.ask("addLargePod");
  const figures = await OperatorRun.during(rig, { name: "operator" }, async (run) => {
    const [times, healthMs] = await probingHealth(run.process, async () => {
      const startMs = (await run.untilOrdered(0)) - run.startedAt;
      const reaction = await react(rig, run);
      await run.relist();
      return { startMs, ...reaction, peakMiB: peakMiB(run.process), burst: await orderForBurst(rig, run) };
    });
    const renewals = (await rig.ask("leaseRenewals")).filter((at) => at >= run.startedAt);
    if (renewals.length === 0) throw new Error("The operator never wrote its lease");
    const gaps = renewals.map((at, index) => (renewals[index + 1] ?? Date.now()) - at);
    return { ...times, healthMs, leaseDelayMs: Math.max(...gaps) - LEASE_PERIOD_MS };
  });
  await rig.ask("removePending");
  return figures;
}

async function react(rig: Rig, run: OperatorRun) {
  const listsBefore = await rig.ask("listRequests");
  const times = [];
  while (times.length < 5) {
    const commits = run.commitTimes.length;
    const addedAt = await rig.ask("addLargePod");
    times.push((await run.untilOrdered(commits)) - addedAt);
  }
  return { reactionMs: median(times), lists: (await rig.ask("listRequests")) - listsBefore };
}

async function orderForBurst(rig: Rig, run: OperatorRun) {
  const before = { commits: run.commitTimes.length, nodes: run.declaredNodes() };
  const { endedAt, pendingPods } = await rig.ask("addBurst");
  await run.untilOrdered(before.commits);
  await run.until("an order for the whole burst", async () => {
    const metrics = await run.process.metrics();
    return metrics.pending_pods === pendingPods && metrics.new_nodes_required === 0;
  });
  return {
    ms: run.commitTimes.at(-1)! - endedAt,
    commits: run.commitTimes.length - before.commits,
    ordered: run.declaredNodes() - before.nodes,
    peakMiB: peakMiB(run.process),
  };
}

export function measureIdle(rig: Rig, seconds: number) {
  return OperatorRun.during(rig, { name: "idle" }, async (run) => {
    const sample = async () => ({
      checks: await run.checks(),
      cpuSeconds: (await run.process.metrics()).process_cpu_seconds_total!,
      at: performance.now(),
    });
    await run.untilChecked();
    await sleep(SETTLING_MS);
    const before = await sample();
    await sleep(seconds * 1000);
    const after = await sample();
    const cores = (after.cpuSeconds - before.cpuSeconds) / ((after.at - before.at) / 1000);
    return { seconds, percent: 100 * cores, checks: after.checks - before.checks };
  });
}

export function measureChurn(rig: Rig, minutes: number) {
  const nodeArgs = ["--expose-gc", `--import=${scriptPath("heap-probe.js")}`];
  return OperatorRun.during(rig, { name: "churn", nodeArgs }, async (run) => {
    await run.untilChecked();
    const checksBefore = await run.checks();
    const relists = Math.max(2, Math.round(minutes / RELIST_EVERY_MINUTES));
    const heapsMiB: number[] = [];
    const startedAt = Date.now();
    await rig.ask("startChurn");
    for (let round = 1; round <= relists; round++) {
      await run.relist();
      // Weighed just before the next relist, which could sweep away what has piled up since the last.
      await sleep(Math.max(0, startedAt + (round / relists) * minutes * 60_000 - Date.now()));
      run.process.child.kill("SIGUSR2");
      heapsMiB.push(Number((await run.process.untilLogged("Live heap", round)).bytes) / 2 ** 20);
    }
    const changesPerSecond = await rig.ask("stopChurn");
    const checks = (await run.checks()) - checksBefore;
    const resyncs = Math.ceil((Date.now() - startedAt) / RESYNC_MS);
    return { minutes, changesPerSecond, heapsMiB, checks, resyncs, relists, peakMiB: peakMiB(run.process) };
  });
}

/** Cluster Autoscaler's packing benchmark: at full size, 50,000 pods of 50m and 1,000 of 95m. */
export async function measurePacking(nodes: number) {
  const [small, large] = [nodes * 10, Math.round(nodes / 5)];
  const stage = await Stage.open({ files: { "main.tf": mainTf(0) } });
  try {
    stage.addPods(small, { name: "small", cpu: "50m", memory: "1Mi" });
    stage.addPods(large, { name: "large", cpu: "95m", memory: "1Mi" });
    const address = POOL_FLAGS.filter((flag) => !flag.startsWith("--template"));
    const template = ["--template-cpu=1", "--template-pods=100", "--max-size=100000"];
    const { code, stdout, stderr } = await stage.run([...address, ...template, "--packing=tight", "--once"]);
    const fewest = Math.ceil((small * 50 + large * 95) / 1000);
    if (code !== 0 || stage.count() < fewest)
      throw new Error(`${stage.count()} nodes cannot hold the packing case\n${stdout}${stderr}`);
    return { ordered: stage.count(), fewest };
  } finally {
    await stage.close();
  }
}

/** An order in a Terraform file of the largest size that is accepted. */
export async function measureLargeFile() {
  const stage = await Stage.open({ files: { "main.tf": paddedTo(MAX_FILE_BYTES, mainTf(3)) } });
  try {
    stage.addFullWorkers(3);
    stage.addPods(5, { cpu: 1.5 });
    const startedAt = performance.now();
    const operator = stage.start(POOL_FLAGS, IMAGE_ENV);
    const [, healthMs] = await probingHealth(operator, () =>
      operator.untilLogged("Committed a new count", 1, 600_000),
    );
    return { ms: performance.now() - startedAt, healthMs, peakMiB: peakMiB(operator) };
  } finally {
    await stage.close();
  }
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]!;
}
