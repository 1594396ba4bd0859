import { basename, dirname } from "node:path";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { OperatorProcess } from "../sandbox/operator.js";
import { waitFor } from "../sandbox/wait.js";
import { COUNTS_FILE, countsFile } from "./cluster/pools.js";
import { IMAGE_ENV, type Rig } from "./rig.js";

const PATIENCE_MS = 600_000;

/** The built operator on a rig's cluster, with a repository of its own in which nothing has been ordered. */
export class OperatorRun {
  readonly startedAt = Date.now();
  readonly commitTimes: number[] = [];
  readonly process: OperatorProcess;

  private constructor(
    private readonly rig: Rig,
    private readonly gitlab: GitLabSandbox,
    kubeconfig: string,
    nodeArgs: string[],
  ) {
    gitlab.onCommit(() => this.commitTimes.push(Date.now()));
    const env = {
      ...IMAGE_ENV,
      KUBECONFIG: kubeconfig,
      GITLAB_BASE_URL: gitlab.baseUrl,
      GITLAB_TOKEN: gitlab.token,
      GITLAB_PROJECT: gitlab.project,
      TERRASCALER_METRICS_ADDRESS: "127.0.0.1:0",
    };
    const args = [`--config=${rig.configPath}`, "--leader-elect", "--scale-up-cooldown=0"];
    this.process = new OperatorProcess(args, { env, nodeArgs });
  }

  static async during<Result>(
    rig: Rig,
    { name, nodeArgs = [] }: { name: string; nodeArgs?: string[] },
    measure: (run: OperatorRun) => Promise<Result>,
  ): Promise<Result> {
    const profile = rig.profilePath(name);
    const profiling = profile
      ? ["--cpu-prof", `--cpu-prof-dir=${dirname(profile)}`, `--cpu-prof-name=${basename(profile)}`]
      : [];
    const { kubeconfig } = await rig.ask("address");
    const gitlab = new GitLabSandbox({ files: { [COUNTS_FILE]: countsFile(rig.nodes) } });
    await gitlab.listen();
    const run = new OperatorRun(rig, gitlab, kubeconfig, [...nodeArgs, ...profiling]);
    try {
      return await measure(run);
    } finally {
      await run.process.stop();
      await gitlab.close();
    }
  }

  /** Asks seldom, since each question costs the operator something. */
  async until<Value>(what: string, probe: () => Value | Promise<Value>) {
    const { child } = this.process;
    try {
      const whileAlive = () => {
        if ((child.exitCode ?? child.signalCode) !== null) throw new Error("The operator has exited");
        return probe();
      };
      return await waitFor(what, whileAlive, { timeoutMs: PATIENCE_MS, intervalMs: 500 });
    } catch (cause) {
      const { stdout, stderr } = this.process;
      throw new Error(`No sign of ${what}\n${stdout.slice(-4000)}${stderr}`, { cause });
    }
  }

  /** Gives the time of the commit with this index, once the check that follows it has found nothing to add. */
  async untilOrdered(index: number): Promise<number> {
    const at = await this.until(`commit ${index + 1}`, () => this.commitTimes[index]);
    await this.until(
      "the order to be complete",
      async () => (await this.process.metrics()).new_nodes_required === 0,
    );
    return at;
  }

  async checks(results = ["success", "failure"]): Promise<number> {
    const metrics = await this.process.metrics();
    return results.reduce((sum, result) => sum + (metrics[`checks_total{result="${result}"}`] ?? 0), 0);
  }

  async untilChecked(after = 0): Promise<void> {
    await this.until("a check", async () => (await this.checks(["success"])) > after);
  }

  async relist(): Promise<void> {
    const before = await this.checks(["success"]);
    await this.rig.ask("forceRelist");
    await this.untilChecked(before);
  }

  /** The sum of all pools' counts in Git. */
  declaredNodes(): number {
    return [...this.gitlab.file(COUNTS_FILE).matchAll(/= (\d+)/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
  }
}
