import { vi } from "vitest";
import { HOUR, MINUTE, NOW, SECOND } from "../../planner/builders.js";
import { mainTf } from "../../sandbox/stage.js";
import { Installation } from "../safety/installation.js";

/** An installation whose pods each take a whole worker, and whose count has been applied for a day. */
export class Site extends Installation {
  private pods = 0;

  /** The first `busy` of the `workers` have a pod. */
  constructor({ count = 3, workers = count, busy = workers, isScaleDownOn = false, ...options } = {}) {
    const flags = ["--scale-up-cooldown=0", ...(options.flags ?? [])];
    super({
      ...options,
      flags,
      newApply: "pending",
      scaleDown: { enabled: isScaleDownOn, delayAfterAdd: "1h", ...options.scaleDown },
    });
    for (const kind of ["Pod", "Node"])
      for (const { metadata } of this.kube.list(kind))
        this.kube.remove(kind, metadata.name, metadata.namespace);
    vi.setSystemTime(NOW - 25 * HOUR);
    this.gitlab.push({
      files: { "main.tf": mainTf(count), ...options.files, "README.md": "" },
      message: "Size the pool",
    });
    this.endApplies();
    vi.setSystemTime(NOW);
    for (let index = 0; index < workers; index++) this.addNode(`worker-${index}`);
    for (let index = 0; index < busy; index++) this.addBigPod(`worker-${index}`);
  }

  /** Gives its name. */
  addBigPod(nodeName, options = {}) {
    const name = `big-${this.pods++}`;
    this.addPod(name, nodeName, { cpu: 4, createdAt: Date.now(), ...options });
    return name;
  }

  pend(pods = 1) {
    return Array.from({ length: pods }, () => this.addBigPod());
  }

  /** A new machine registers, and takes that pod. */
  join(index, pod) {
    this.addNode(`worker-${index}`, { createdAt: Date.now() });
    if (pod === undefined) return;
    this.removePod(pod);
    this.addBigPod(`worker-${index}`);
  }

  /** The Nodes vanish, and their pods pend. */
  destroy(...indexes) {
    for (const index of indexes) {
      const pods = this.podsOn(`worker-${index}`);
      this.kube.remove("Node", `worker-${index}`);
      for (const pod of pods) this.removePod(pod);
      this.pend(pods.length);
    }
  }

  get lastPipeline() {
    return this.gitlab.pipelines.at(-1);
  }

  setApply(pipeline, status, job = {}) {
    vi.setSystemTime(Date.now() + 2 * SECOND);
    this.gitlab.setPipelineStatus(pipeline.id, status, [{ name: "apply", status, ...job }]);
  }

  /** As a person, whose apply then has that status. */
  pushWithApply(files, status) {
    this.gitlab.push({ files, message: "Change the stack" });
    this.setApply(this.lastPipeline, status);
    return this.lastPipeline;
  }

  /** Skips that much time, and then runs long enough for a new reading of GitLab. */
  async settle(skippedMs = 0) {
    vi.setSystemTime(Date.now() + skippedMs);
    await this.pass(1.5 * MINUTE);
  }

  /** Runs until the operator has lowered the count by one, and gives the pipeline of that commit. */
  async lowered(status) {
    const count = this.count();
    await this.until(() => this.count() < count);
    this.setApply(this.lastPipeline, status);
    return this.lastPipeline;
  }

  logged(message) {
    return this.logs.filter((entry) => entry.message === message);
  }

  /** The messages of the events on pods. */
  events() {
    return this.kube.list("Event").map(({ note, message }) => note ?? message);
  }
}
