// The real node lifecycle controller writes the conditions, taints and times that the operator goes by.
import type { CoreV1Event, V1Node } from "@kubernetes/client-node";
import { expect, it, onTestFinished } from "vitest";
import {
  type Api,
  podPath,
  startHeartbeats,
  unschedulableMessage,
  waitFor,
  WITH_NODE_LIFECYCLE,
} from "../harness/index.js";
import { complaints, openSite } from "./site.js";

const CORDON = "node.kubernetes.io/unschedulable";
const UNREACHABLE = "node.kubernetes.io/unreachable";

/** Each worker runs one pod of `web`, and has no room for another. */
async function openFullSite(workers: number, scaling = {}) {
  const site = await openSite({
    counts: { worker: workers },
    values: { scaling: { cooldown: "0s", debounce: "2s", ...scaling } },
    controlPlane: WITH_NODE_LIFECYCLE,
  });
  const heartbeats = startHeartbeats(site.plane.api);
  onTestFinished(heartbeats.stop);
  await site.apps.deploy("web", workers, "3");
  await site.apps.untilRunning("web", workers);
  return { ...site, silent: heartbeats.silent };
}

function untilTainted(api: Api, name: string, key: string) {
  return waitFor(`${name} to get the taint ${key}`, async () => {
    const { spec } = await api.request<V1Node>("GET", `/api/v1/nodes/${name}`);
    return spec?.taints?.some((taint) => taint.key === key) && spec.taints;
  });
}

it("orders nothing for a reboot, and one node for a worker that stays away", async () => {
  const { plane, release, apps, commits, letItCheck, silent } = await openFullSite(2);
  const { api } = plane;
  const patch = (spec: object) => api.request("PATCH", "/api/v1/nodes/worker-1", { spec });
  async function drain() {
    await patch({ unschedulable: true });
    const taints = await untilTainted(api, "worker-1", CORDON);
    const [evicted] = (await apps.pods("web")).filter(({ spec }) => spec?.nodeName === "worker-1");
    const metadata = { name: evicted.metadata?.name };
    await api.request("POST", `${podPath(evicted)}/eviction`, {
      apiVersion: "policy/v1",
      kind: "Eviction",
      metadata,
    });
    const pod = await waitFor("a refused pod", async () =>
      (await apps.pods("web")).find(unschedulableMessage),
    );
    const event = await apps.untilEvent("NotTriggerScaleUp", pod.metadata?.uid);
    expect(event.message).toContain("fits node worker-1, which is expected back");
    return taints;
  }

  const first = release.start();
  await first.untilLogged("Leading");
  await drain();
  silent.add("worker-1");
  await untilTainted(api, "worker-1", UNREACHABLE);
  await letItCheck(first);
  await first.stop("SIGTERM");

  const second = release.start();
  await second.untilLogged("Leading");
  await letItCheck(second);
  expect(await second.metrics()).toMatchObject({ 'pods_by_verdict{verdict="node-returning"}': 1 });
  silent.clear();
  await patch({ unschedulable: false });
  expect(await apps.untilRunning("web", 2)).toEqual(["worker-0", "worker-1"]);
  await letItCheck(second);
  expect([commits(), complaints(first), complaints(second)]).toEqual([[], [], []]);

  const timeAdded = new Date(Date.now() - 10 * 60_000).toISOString();
  await patch({ taints: (await drain()).map((taint) => ({ ...taint, timeAdded })) });
  expect(await apps.untilRunning("web", 2)).toEqual(["worker-0", "worker-2"]);
  expect(commits()).toEqual(["terrascaler: scale count from 2 to 3"]);
});

it("orders nothing in an outage, says so, and carries on afterwards", async () => {
  // With no time to return, only the outage keeps the lost workers from being replaced.
  const { plane, release, apps, commits, letItCheck, silent } = await openFullSite(10, {
    nodeReturnTime: "0s",
  });
  const { api } = plane;
  const operator = release.start();
  await operator.untilLogged("Leading");
  for (let index = 0; index < 6; index++) silent.add(`worker-${index}`);
  await Promise.all([...silent].map((name) => untilTainted(api, name, UNREACHABLE)));
  await operator.untilMetric("outage", 1);

  await apps.scale("web", 12);
  await operator.untilMetric('pods_by_verdict{verdict="outage"}', 2);
  await letItCheck(operator);
  expect(commits()).toEqual([]);
  await waitFor("an event that gives the figures", async () => {
    const events = await api.list<CoreV1Event>("/api/v1/events?fieldSelector=reason=ClusterOutage");
    return events.some(({ message }) => message?.includes("6 of 11 nodes are not Ready"));
  });

  silent.clear();
  await operator.untilLogged("The outage is over");
  await apps.untilRunning("web", 12);
  expect(commits()).toEqual(["terrascaler: scale count from 10 to 12"]);
});
