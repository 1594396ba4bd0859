import { onTestFinished, vi } from "vitest";
import { SnapshotBuilder } from "../../../informers/index.js";
import { LeaseElector } from "../../../src/operator/leadership/lease-elector.js";
import { Operator } from "../../../src/operator/operator.js";
import { Metrics } from "../../../src/report/metrics.js";
import { parseCommand } from "../../../src/settings/index.js";
import { HOUR, NOW, SECOND } from "../../planner/builders.js";
import { GitLabSandbox } from "../../sandbox/gitlab/index.js";
import { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";
import { parseRequest } from "../../sandbox/kubernetes/request.js";
import { mainTf, POOL_FLAGS } from "../../sandbox/stage.js";
import { save } from "../settings/support.js";

export const MERGE_REQUEST = "--gitlab-merge-request";
export const MODES = [
  { mode: "commit", flags: [] },
  { mode: "merge request", flags: [MERGE_REQUEST] },
];

const WATCH_DELAY_MS = 100;
const WATCHED_KINDS = ["Node", "Pod"];
const SCALE_DOWN = { enabled: true, unneededTime: "30s", drainTimeout: "1m", delayAfterFailure: "1h" };

/**
 * The real operator's loop on a fake clock, between both stand-ins. Tests see only what those see.
 * Of three workers, `worker-2` is unneeded: its one pod, `small`, fits on `worker-0`. Each commit starts an apply.
 */
export class Installation {
  readonly kube = new KubernetesSandbox();
  readonly gitlab;
  readonly logs = [];
  metrics;
  isLeader = true;
  isSynced = true;
  controls = { pauses: [], minimums: [] };
  /** What the operator's cache shows of the objects that the API server has. */
  cacheView = (objects) => objects;
  /** Stands between the operator and the API server, as `gitlab.intercept` does for GitLab. */
  intercept = (request, proceed) => proceed();
  private operator;
  private elector;

  constructor(
    private readonly options: { flags?; scaleDown?; pool?; otherPools?; config?; hasLease?; newApply? } = {},
  ) {
    vi.useFakeTimers({ now: NOW, toFake: ["Date", "performance", "setTimeout", "clearTimeout"] });
    onTestFinished(() => {
      void this.operator?.stop();
      vi.useRealTimers();
    });
    this.gitlab = new GitLabSandbox({ files: { "main.tf": mainTf(3) } });
    this.gitlab.onCommit(({ sha }) =>
      this.gitlab.addPipeline({ sha, ...applyIn(options.newApply ?? "running") }),
    );
    for (const index of [0, 1, 2]) this.addNode(`worker-${index}`);
    this.addPod("database-0", "worker-0", { cpu: 2 });
    this.addPod("database-1", "worker-1", { cpu: 4 });
    this.addPod("small", "worker-2");
  }

  /** Lets the operator see what the test has changed in the cluster, and run for that long. The first call starts it. */
  async pass(ms) {
    this.operator ??= this.start();
    this.wake();
    await vi.advanceTimersByTimeAsync(ms);
  }

  /** Runs until the condition holds, which it must within five minutes. */
  async until(holds) {
    await this.pass(0);
    for (const deadline = Date.now() + 300 * SECOND; !holds(); await vi.advanceTimersToNextTimerAsync())
      if (Date.now() > deadline) throw new Error(`It never came to ${holds}`);
  }

  /** The next `pass` starts a new process, with these settings. */
  async restart(options = {}) {
    await this.operator.stop();
    this.operator = undefined;
    Object.assign(this.options, options);
  }

  addNode(name, options = {}) {
    this.kube.apply(rawNode({ name, createdAt: NOW - 24 * HOUR, ...options }));
  }

  /** Pending without a node. */
  addPod(name, nodeName, options = {}) {
    this.kube.apply(rawPod({ name, nodeName, owner: name, ...options }));
  }

  removePod(name) {
    this.kube.remove("Pod", name, "default");
  }

  podsOn(nodeName) {
    const pods = this.kube.list("Pod").filter(({ spec }) => spec.nodeName === nodeName);
    return pods.map(({ metadata }) => metadata.name);
  }

  setCordoned(name, unschedulable) {
    const node = this.kube.get("Node", name);
    this.kube.apply({ ...node, spec: { ...node.spec, unschedulable } });
  }

  /** Sets the Ready condition. "Unknown" is that of a node that has stopped reporting. */
  report(name, status) {
    const node = this.kube.get("Node", name);
    const conditions = [{ type: "Ready", status, lastTransitionTime: new Date().toISOString() }];
    this.kube.apply({ ...node, status: { ...node.status, conditions } });
  }

  isCordoned(name = "worker-2") {
    return this.kube.get("Node", name).spec.unschedulable === true;
  }

  phase(name = "worker-2") {
    const mark = this.kube.get("Node", name).metadata.annotations?.["terrascaler.io/scale-down"];
    return mark && JSON.parse(mark).phase;
  }

  /** Each cordon (true) and uncordon (false) that the operator has asked for. */
  cordons(node = "worker-2") {
    const patches = this.kube.requests.filter(({ verb, name }) => verb === "patch" && name === node);
    return patches.flatMap(({ body }) => body.spec?.unschedulable ?? []);
  }

  /** The pods that the operator has asked to evict, once for each try. */
  evictions() {
    return this.kube.requests.filter(({ resource }) => resource === "pods/eviction").map(({ name }) => name);
  }

  /** That of the open merge request, or else the branch's. */
  count() {
    const request = this.gitlab.mergeRequests.find(({ state }) => state === "opened");
    return Number(/worker_count = (\d+)/.exec(this.gitlab.file("main.tf", request?.sourceBranch))[1]);
  }

  /** As a person. */
  pushCount(count) {
    this.gitlab.push({ files: { "main.tf": mainTf(count) }, message: `Have ${count} workers` });
  }

  endApplies(status = "success") {
    for (const { id } of this.gitlab.pipelines.filter((pipeline) =>
      ["running", "pending"].includes(pipeline.status),
    ))
      this.gitlab.setPipelineStatus(id, status, applyIn(status).jobs);
  }

  private start() {
    this.metrics = new Metrics();
    const api = { namespace: "default", request: (request) => this.callCluster(request) };
    const operator = new Operator(this.settings(), {
      cluster: { isSynced: () => this.isSynced, snapshot: () => this.snapshot() },
      api,
      transport: this.gitlab.handle,
      log: (level, message, fields) => this.logs.push({ level, message, ...fields }),
      metrics: this.metrics,
      controls: () => this.controls,
      mayWrite: () => this.elector?.isLeader() ?? this.isLeader,
    });
    if (this.options.hasLease) {
      const listeners = { onChange: () => this.wake(), onProblem: () => {} };
      this.elector = new LeaseElector({
        api,
        name: "lease",
        namespace: "default",
        identity: "a",
        ...listeners,
      });
      this.elector.start();
    }
    operator.loop.start();
    return operator;
  }

  private settings() {
    const { flags = [], scaleDown, pool, otherPools = [], config: more } = this.options;
    const pools = [{ name: "workers", nodeIndex: { namePattern: "-(\\d+)$" }, ...pool }, ...otherPools];
    const config = save(
      "config.json",
      JSON.stringify({ scaleDown: { ...SCALE_DOWN, ...scaleDown }, pools, ...more }),
    );
    const { baseUrl, token, project } = this.gitlab;
    const environment = { GITLAB_BASE_URL: baseUrl, GITLAB_TOKEN: token, GITLAB_PROJECT: project };
    return parseCommand([...(more?.pools ? [] : POOL_FLAGS), `--config=${config}`, ...flags], environment)
      .settings;
  }

  private snapshot() {
    const builder = new SnapshotBuilder();
    const objects = WATCHED_KINDS.flatMap((kind) => this.kube.list(kind));
    for (const object of this.cacheView(objects)) builder.add(object);
    const storage = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
    return { ...builder.build(), budgets: [], storage };
  }

  private async callCluster({ method, path, contentType, body }) {
    const request = parseRequest(method, path, contentType, JSON.stringify(body));
    return this.intercept(request, () => {
      const answer = this.kube.answer(request);
      if (method !== "GET" && /^(nodes|pods)/.test(request.resource)) this.wake();
      return answer;
    });
  }

  /** Has the cluster looked at again, but not Git. */
  private wake() {
    setTimeout(() => this.operator?.onChange({ kind: "synced" }), WATCH_DELAY_MS);
  }
}

function applyIn(status) {
  return { status, jobs: [{ name: "apply", status }] };
}
