import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { REMOVAL_ANNOTATION } from "../../../planner/index.js";
import { aFullNode, aNode, fullNodes, MINUTE, NOW } from "../../planner/builders.js";
import { Rig } from "../rig.js";

/** `{ apply: "failed" }` as a list of jobs. */
export function jobs(statuses) {
  return Object.entries(statuses).map(([name, status]) => ({ name, status }));
}

/** The flag for a config file with this in it. */
export function configFlag(config) {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "config.yaml"), JSON.stringify(config));
  return `--config=${join(folder, "config.yaml")}`;
}

/** Two full workers, and an empty third that is being removed. */
export function workersInRemoval(phase) {
  const mark = JSON.stringify({ v: 1, phase, since: NOW, count: 3, cordoned: true });
  return [fullNodes(2), aNode("node-2", { cordoned: true, annotations: { [REMOVAL_ANNOTATION]: mark } })];
}

/** A rig whose project has CI. */
export class Workflow extends Rig {
  constructor(flags = []) {
    super(["--scale-up-cooldown=0", ...flags]);
  }

  /** With our order for 3 to 4 committed or proposed. */
  static async ordered(flags = [], pods = 1) {
    const rig = new Workflow(flags);
    await rig.checkWith(pods);
    return rig;
  }

  get sha() {
    return this.gitlab.commits()[0].sha;
  }

  /** A pipeline for the branch's newest commit. */
  run(status, statuses, more = {}) {
    return this.gitlab.addPipeline({ sha: this.sha, status, jobs: jobs(statuses), ...more });
  }

  /** A green parent that has started the pipeline. */
  trigger(name, downstream, more = {}) {
    return this.run("success", {}, { jobs: [{ name, status: "success", downstream }], ...more });
  }

  commitElsewhere() {
    vi.advanceTimersByTime(MINUTE);
    this.gitlab.push({ files: { "dns.tf": String(Date.now()) }, message: "Change a record" });
  }

  join(count) {
    vi.advanceTimersByTime(MINUTE);
    const times = { createdAt: Date.now(), readinessChangedAt: Date.now() };
    for (let node = 0; node < count; node++)
      this.workers.push(aFullNode(`new-${this.workers.length}`, times));
  }

  async checkWith(pods) {
    this.pend(pods);
    await this.check();
  }

  get ambiguity() {
    return this.logs.findLast(({ message }) => message === "The apply is uncertain")?.ambiguity;
  }
}
