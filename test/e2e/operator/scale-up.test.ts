import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { NAMESPACE } from "../chart/helm.js";
import { Api } from "../harness/api.js";
import { podPath, unschedulableMessage } from "../harness/index.js";
import { FILE, terraformFile } from "./pipeline.js";
import { complaints, openSite } from "./site.js";

it("orders once for a burst, and once more after the API server restarts", async () => {
  const { plane, gitlab, pipeline, release, apps, commits, letItCheck } = await openSite({
    counts: { worker: 1 },
  });
  await apps.deploy("web", 2, "1500m");
  await apps.untilRunning("web", 2);
  const operator = release.start();
  await operator.untilLogged("Leading");
  await letItCheck(operator);
  expect(commits()).toEqual([]);

  async function burst(replicas: number, workers: number) {
    const before = commits().length;
    pipeline.hold();
    await apps.scale("web", replicas);
    await operator.until("a commit", () => commits().length > before);
    await letItCheck(operator);
    const pod = await operator.until("a refused pod", async () =>
      (await apps.pods("web")).find(unschedulableMessage),
    );
    const event = await apps.untilEvent("TriggeredScaleUp", pod.metadata?.uid);
    expect(event.message).toContain(`to ${workers}: ${gitlab.baseUrl}`);
    expect(event.message).toContain(gitlab.commits()[0].sha);

    await pipeline.release();
    expect(new Set(await apps.untilRunning("web", replicas)).size).toBe(workers);
    await operator.untilMetric("matching_ready_nodes", workers);
    await letItCheck(operator);
    expect(gitlab.file(FILE)).toBe(terraformFile({ worker: workers }));
  }

  await burst(7, 4);
  expect(commits()).toEqual(["terrascaler: scale count from 1 to 4"]);
  expect(complaints(operator)).toEqual([]);

  const readiness = async () => (await fetch(await operator.url("/readyz"))).status;
  await plane.restartApiServer(() => operator.until("it to notice", async () => (await readiness()) === 503));
  await operator.untilMetric("leader", 1);
  await letItCheck(operator);
  await burst(12, 6);
  expect(commits()).toEqual(["terrascaler: scale count from 1 to 4", "terrascaler: scale count from 4 to 6"]);
  expect(await readiness()).toBe(200);
  expect(operator.logged("Some resources cannot be seen")).toEqual([]);
  expect(operator.stdout + operator.stderr).not.toContain(gitlab.token);
});

it("passes its own check with a ServiceAccount that can neither evict nor cordon", async () => {
  const { plane, release, apps } = await openSite({ counts: { worker: 1 } });
  const check = release.start("check");
  expect(await check.exited).toBe(0);
  expect(check.stdout).toMatch(/^ok +rbac +has all/m);
  expect(check.stdout).not.toMatch(/^(warn|FAIL)/m);

  await apps.deploy("web", 1, "1");
  await apps.untilRunning("web", 1);
  const [pod] = await apps.pods("web");
  const account = new Api(plane.api.url, { token: release.token, ca: readFileSync(plane.caFile, "utf8") });
  onTestFinished(() => account.close());
  const eviction = { apiVersion: "policy/v1", kind: "Eviction", metadata: { name: pod.metadata?.name } };
  const cordon = { spec: { unschedulable: true } };
  const forbidden = { status: 403 };
  await expect(account.request("POST", `${podPath(pod)}/eviction`, eviction)).rejects.toMatchObject(
    forbidden,
  );
  await expect(account.request("DELETE", podPath(pod))).rejects.toMatchObject(forbidden);
  await expect(account.request("PATCH", "/api/v1/nodes/worker-0", cordon)).rejects.toMatchObject(forbidden);
  expect(await account.list("/api/v1/nodes")).toHaveLength(2);
});

it("keeps working on a role that grants only pods and nodes, and warns once of each loss", async () => {
  const { plane, pipeline, release, apps, commits, letItCheck } = await openSite({
    counts: { worker: 1 },
    values: { rbac: { create: false }, leaderElection: { enabled: false } },
  });
  const rbac = "/apis/rbac.authorization.k8s.io/v1";
  const metadata = { name: "pods-and-nodes" };
  await plane.api.request("POST", `${rbac}/clusterroles`, {
    metadata,
    rules: [{ apiGroups: [""], resources: ["pods", "nodes"], verbs: ["get", "list", "watch"] }],
  });
  await plane.api.request("POST", `${rbac}/clusterrolebindings`, {
    metadata,
    roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "ClusterRole", ...metadata },
    subjects: [{ kind: "ServiceAccount", namespace: NAMESPACE, name: "terrascaler" }],
  });
  const operator = release.start();
  await letItCheck(operator);

  await apps.deploy("web", 6, "1500m");
  await apps.untilRunning("web", 6);
  await pipeline.release();
  await letItCheck(operator);
  expect(commits()).toEqual(["terrascaler: scale count from 1 to 3"]);
  expect(complaints(operator).toSorted((a, b) => a.message.localeCompare(b.message))).toMatchObject([
    { message: "Cannot write events" },
    { message: "Some resources cannot be seen", notConsidered: expect.stringMatching(/volumes/) },
    { message: "The control ConfigMap cannot be read" },
    { message: "The status ConfigMap cannot be relied on" },
  ]);
});
