import { expect, it } from "vitest";
import { stringify } from "yaml";
import { silentNodes } from "../planner/workers.js";
import { OperatorProcess } from "../sandbox/operator.js";
import { mainTf, POOL_FLAGS } from "../sandbox/stage.js";
import { aStage, ONCE, writesTo } from "./setup.js";

const DIFF = `--- a/main.tf
+++ b/main.tf
@@ -1,6 +1,6 @@
 # Workers of the production cluster (there were 3 at launch)
 module "hostedcluster" {
   source       = "./modules/cluster"
-  worker_count = 3
+  worker_count = 6
   master_count = 3
 }
`;

function dumpOf({ kube }) {
  return { apiVersion: "v1", kind: "List", items: [...kube.list("Node"), ...kube.list("Pod")] };
}

/** With no variable at all, so with no credentials. */
async function offline(stage, args, input = undefined) {
  const local = `--local-file=${stage.write("main.tf", mainTf(3))}`;
  const run = new OperatorProcess(["plan", ...POOL_FLAGS, local, ...args], { input });
  return { code: await run.exited, stdout: run.stdout, stderr: run.stderr };
}

it("says that a dump gives predictive nothing to go by", async () => {
  const stage = await aStage();
  const config = stage.write(
    "config.json",
    JSON.stringify({ pools: [{ name: "default", predictive: true }] }),
  );
  const run = await offline(stage, ["--cluster=-", `--config=${config}`], JSON.stringify(dumpOf(stage)));
  expect(run.stdout).toContain("A dump has no record of demand, so no rise is predicted.");
});

it("explains the live cluster to a person, and writes nothing", async () => {
  const stage = await aStage();
  stage.addPods(1, { name: "huge", cpu: 6 });
  const run = await stage.run(["plan", ...POOL_FLAGS]);
  expect(run.stdout).toBe(`Pool default: 3 -> 6
  +3 for pods that fit no node that is Ready, starting or on order
  a new node has room for 4 CPU, 16Gi memory, 110 pods
  nodes now: 3 Ready, 0 starting, 0 on order

Pending pods
  [new-node] Deployment default/web: 5 pods (1.5 CPU, 128Mi memory); each needs a new node of pool default
  [fits-no-node] Deployment default/huge: 1 pod (6 CPU, 128Mi memory); it needs 6 CPU, a new node has 4

Nodes that could go: 0 of 3
${[0, 1, 2].map((n) => `  worker-${n} (default, 100% used): held, as node worker-${n} is not under 50% used`).join("\n")}

This change would be made.
${DIFF}`);
  expect([
    run.code,
    writesTo(stage.gitlab),
    stage.kube.requests.filter(({ verb }) => verb !== "list"),
  ]).toEqual([0, [], []]);
});

it("gives scripts the same as JSON, with the order and the cooldown", async () => {
  const stage = await aStage();
  await stage.run(ONCE);
  stage.addPods(1, { name: "api", cpu: 4 });
  const plan = JSON.parse((await stage.run(["plan", ...POOL_FLAGS, "--output=json"])).stdout);
  expect(plan).toMatchObject({
    version: 1,
    action: { kind: "wait", reason: expect.stringContaining("cooldown") },
    changes: [{ pool: "default", file: "main.tf", attribute: "worker_count", from: 6, to: 7 }],
    pools: [
      {
        name: "default",
        current: 6,
        desired: 7,
        nodesOnOrder: 3,
        orders: [{ state: "nodes-joining", from: 3, to: 6, stalls: false }],
      },
    ],
  });
  expect(plan.pods[0]).toMatchObject({
    namespace: "default",
    name: "api-0",
    workload: "Deployment default/api",
    requests: { cpu: 4000 },
  });
});

it("says which setting would settle an uncertain apply, as the status does", async () => {
  const stage = await aStage();
  await stage.run(ONCE);
  const jobs = [
    { name: "apply:cluster", status: "success" },
    { name: "apply:dns", status: "failed" },
  ];
  stage.gitlab.addPipeline({ sha: stage.gitlab.commits()[0].sha, status: "failed", jobs });
  await stage.run(ONCE);
  const plan = async (output) => (await stage.run(["plan", ...POOL_FLAGS, `--output=${output}`])).stdout;
  const ambiguity = expect.stringContaining("--apply-job");
  expect(JSON.parse(await plan("json")).pools).toMatchObject([
    { nodesOnOrder: 3, orders: [{ state: "failed", stalls: true, ambiguity }] },
  ]);
  expect(await plan("text")).toMatch(/unsure: The jobs apply:cluster, apply:dns/);
  expect(JSON.stringify(stage.kube.get("ConfigMap", "terrascaler-status", "default"))).toEqual(ambiguity);
});

it("needs no credentials for a dump, in JSON or as PowerShell saves YAML", async () => {
  const stage = await aStage();
  const powerShell = Buffer.from(`\uFEFF${stringify(dumpOf(stage)).replaceAll("\n", "\r\n")}`, "utf16le");
  const fromFile = await offline(stage, [
    `--cluster=${stage.write("dump.json", JSON.stringify(dumpOf(stage)))}`,
  ]);
  expect(fromFile.stdout).toContain(DIFF);
  expect(await offline(stage, ["--cluster", "-"], powerShell)).toEqual(fromFile);
});

it("answers what a manifest would need", async () => {
  const stage = await aStage({ pods: 0 });
  const template = { spec: { containers: [{ name: "app", resources: { requests: { cpu: "1500m" } } }] } };
  const manifest = stringify({
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name: "shop" },
    spec: { replicas: 5, template },
  });
  const run = await offline(
    stage,
    ["--cluster=-", `--add=${stage.write("shop.yaml", manifest)}`],
    JSON.stringify(dumpOf(stage)),
  );
  expect(run.stdout).toContain("Deployment default/shop: 5 pods");
  expect(run.stdout).toContain(DIFF);
});

it("names a dump that it cannot read", async () => {
  const stage = await aStage();
  expect(await offline(stage, [`--cluster=${stage.write("cut.json", '{"items": [{"kind"')}`])).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("cut.json"),
  });
});

it("warns of an outage even when no pod is pending", async () => {
  const items = silentNodes(4, 0, { createdAt: 0 });
  const dump = JSON.stringify({ apiVersion: "v1", kind: "List", items });
  const run = await offline(await aStage(), ["--cluster=-"], dump);
  expect(run.stdout).toContain("warning: the cluster is in an outage: 4 of 4 nodes are not Ready.");
});
