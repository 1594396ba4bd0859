import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { GitLabSandbox } from "../../sandbox/gitlab/index.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import type { OperatorProcess } from "../../sandbox/operator.js";
import { startControlPlane, startKubelet } from "../harness/index.js";
import type { ControlPlaneOptions } from "../harness/control-plane.js";
import type { KubeletOptions } from "../harness/kubelet.js";
import { Apps } from "./apps.js";
import { countedStack, type Machine, Pipeline, type Stack } from "./pipeline.js";
import { HOME_NODE, installChart } from "./release.js";

interface SiteOptions {
  /** By pool. The chart points at `worker` unless `values` say otherwise. */
  counts?: Record<string, number>;
  /** In place of `counts` and `machine`. */
  stack?: Stack;
  values?: Json;
  machine?: Machine;
  kubelet?: KubeletOptions;
  controlPlane?: ControlPlaneOptions;
}

/** A cluster, its repository and pipeline, and the installed chart. All of it ends with the test. */
export async function openSite({
  counts = {},
  values = {},
  machine = () => ({}),
  stack = countedStack(counts, machine),
  kubelet,
  controlPlane,
}: SiteOptions) {
  const plane = await startControlPlane(controlPlane);
  onTestFinished(plane.stop);
  const { api } = plane;
  onTestFinished(startKubelet(api, kubelet).stop);
  const gitlab = new GitLabSandbox({ files: stack.files });
  await gitlab.listen();
  onTestFinished(() => gitlab.close());
  const pipeline = new Pipeline(api, gitlab, join(plane.folder, "terraform"), stack);
  onTestFinished(() => pipeline.release());
  await pipeline.release();

  /** Gives the operator two more chances to act, by changing a node and waiting for the check that follows. */
  async function letItCheck(operator: OperatorProcess) {
    const checks = async () => (await operator.metrics())['checks_total{result="success"}'];
    await operator.until("a first check", checks);
    for (let round = 0; round < 2; round++) {
      const before = await checks();
      const labels = { nudge: randomUUID() };
      await api.request("PATCH", `/api/v1/nodes/${HOME_NODE}`, { metadata: { labels } });
      await operator.until("another check", async () => (await checks()) > before);
    }
  }

  return {
    letItCheck,
    plane,
    gitlab,
    pipeline,
    release: await installChart(plane, gitlab, values),
    apps: await Apps.create(api),
    /** The subjects of all commits but the first, oldest first. */
    commits: () =>
      gitlab
        .commits()
        .map(({ message }) => message.split("\n")[0])
        .reverse()
        .slice(1),
  };
}

/** The log lines that would worry a person. */
export function complaints(operator: OperatorProcess) {
  return operator.logs.filter(({ level }) => level === "warn" || level === "error");
}
