import { onTestFinished, vi } from "vitest";
import { GitLabProject } from "../../gitlab/index.js";
import { Operator } from "../../src/operator/operator.js";
import { Metrics } from "../../src/report/metrics.js";
import { RepositoryReader } from "../../src/repository/read/reader.js";
import { parseCommand } from "../../src/settings/index.js";
import { fullNodes, NOW, replicas, snapshotOf } from "../planner/builders.js";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { StatusSandbox } from "../sandbox/kubernetes/status.js";
import { mainTf, POOL_FLAGS } from "../sandbox/stage.js";

/** The real operator in this process, on a fake clock, with three full workers and a count of 3. */
export class Rig {
  readonly gitlab;
  readonly logs = [];
  readonly kubeWrites = [];
  readonly status = new StatusSandbox();
  metrics;
  workers = fullNodes(3);
  objects = [];
  poolFlags = POOL_FLAGS;
  isLeader = true;
  transport;

  constructor(readonly flags = []) {
    vi.useFakeTimers({ now: NOW, toFake: ["Date", "performance", "setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    this.gitlab = new GitLabSandbox({ files: { "main.tf": mainTf(3) } });
    this.transport = this.gitlab.handle;
  }

  /** From now on GitLab is reached over HTTP, and only the date is faked. */
  async listen() {
    const now = Date.now();
    vi.useRealTimers();
    vi.useFakeTimers({ now, toFake: ["Date"] });
    this.transport = undefined;
    await this.gitlab.listen();
    onTestFinished(() => this.gitlab.close());
    return this;
  }

  /** Pods that need a node each. */
  pend(count, options = {}) {
    this.objects = replicas(count, { cpu: 3, ...options });
  }

  get settings() {
    const { baseUrl, token, project } = this.gitlab;
    const environment = { GITLAB_BASE_URL: baseUrl, GITLAB_TOKEN: token, GITLAB_PROJECT: project };
    return parseCommand([...this.poolFlags, ...this.flags], environment).settings;
  }

  client() {
    return new GitLabProject({ ...this.settings.gitlab, transport: this.transport });
  }

  readRepository() {
    const { gitlab, scaling } = this.settings;
    return new RepositoryReader(this.client(), gitlab, scaling.current.pools).read();
  }

  start() {
    this.metrics = new Metrics();
    return new Operator(this.settings, {
      cluster: { isSynced: () => true, snapshot: () => snapshotOf([this.workers, this.objects]) },
      api: {
        namespace: "default",
        request: async (request) =>
          request.path.includes("/configmaps") ? this.status.request(request) : this.kubeWrites.push(request),
      },
      log: (level, message, fields) => this.logs.push({ level, message, ...fields }),
      metrics: this.metrics,
      mayWrite: () => this.isLeader,
      transport: this.transport,
    });
  }

  /** One check by a process that has just started. */
  async check() {
    const operator = this.start();
    await operator.checkOnce();
    await operator.close();
  }

  count(ref = undefined) {
    return Number(/worker_count = (\d+)/.exec(this.gitlab.file("main.tf", ref))[1]);
  }

  async orderStates() {
    const { values } = await this.metrics.pool.orderState.get();
    return values.filter(({ value }) => value === 1).map(({ labels }) => labels.state);
  }
}
