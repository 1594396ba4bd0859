import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { connect } from "../../informers/client/connect.js";
import { type Change, ClusterCache } from "../../informers/index.js";
import type { Timing } from "../../informers/timing.js";
import { KubernetesSandbox } from "../sandbox/kubernetes/index.js";

const QUICK = { settleMs: 20, firstBackoffMs: 10, longestBackoffMs: 50 };

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function connectTo(kubeconfig: string) {
  const api = connect({ kubeconfig });
  onTestFinished(() => api.close());
  return api;
}

export async function aCluster(options?: ConstructorParameters<typeof KubernetesSandbox>[0]) {
  const sandbox = new KubernetesSandbox(options);
  await sandbox.listen();
  onTestFinished(() => sandbox.close());
  const api = connectTo(sandbox.writeKubeconfig(temporaryFolder()));
  const requests = (verb: string, resource: string) =>
    sandbox.requests.filter((request) => request.verb === verb && request.resource === resource);
  return { sandbox, api, requests };
}

/** A cache that is not started yet. `story` has what its listener heard, in order. */
export async function aCachedCluster(timing: Partial<Timing> = {}) {
  const cluster = await aCluster();
  const story: string[] = [];
  const changes: Change[] = [];
  const problems: string[] = [];
  const listener = {
    onChange: (change: Change) => {
      story.push(change.kind);
      changes.push(change);
    },
    onProblem: (resource: string, problem: string) => {
      story.push(`problem ${resource}`);
      problems.push(problem);
    },
    onRecovered: (resource: string) => story.push(`recovered ${resource}`),
    onForbidden: (resources: readonly string[]) => story.push(`blind [${resources.join(" ")}]`),
  };
  const cache = new ClusterCache(cluster.api, listener, { ...QUICK, ...timing });
  onTestFinished(() => cache.stop());
  const sync = () => {
    cache.start();
    return until(() => cache.isSynced());
  };
  const podNames = () => cache.snapshot().pods.map(({ name }) => name);
  return { ...cluster, cache, story, changes, problems, sync, podNames };
}

export function until(condition: () => unknown) {
  return vi.waitUntil(condition, { timeout: 30_000, interval: 5 });
}
