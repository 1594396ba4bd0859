// `make demo`: the built operator, with its default settings, against stand-ins on loopback.
import { rawNode, rawPod } from "./kubernetes/objects.js";
import { POOL_FLAGS, Stage } from "./stage.js";

const PODS = 5;

function say(heading: string, ...details: string[]): void {
  const lines = details.flatMap((text) => text.trimEnd().split("\n")).map((line) => `    ${line}`);
  console.log(["", `==> ${heading}`, ...lines].join("\n"));
}

const stage = await Stage.open();
const { gitlab, kube } = stage;
try {
  stage.addFullWorkers(3);
  say("A cluster has three full workers of 4 CPU. Its size is a number in GitLab:", gitlab.file("main.tf"));
  const before = gitlab.file("main.tf").split("\n");
  const operator = stage.start();
  await operator.untilMetric("last_check_success", 1);
  say(`Terrascaler is watching: terrascaler ${POOL_FLAGS.join(" ")}`);

  say(`${PODS} pods of 1.5 CPU are created, and none can be scheduled.`);
  const pendedAt = performance.now();
  stage.addPods(PODS, { cpu: 1.5, memory: "2Gi" });
  await operator.untilLogged("Committed a new count");
  const seconds = ((performance.now() - pendedAt) / 1000).toFixed(1);
  const after = gitlab.file("main.tf").split("\n");
  const diff = after.flatMap((line, index) =>
    line === before[index] ? [] : [`-${before[index]}`, `+${line}`],
  );
  const [commit] = gitlab.commits();
  say(`${seconds} s later, it has changed one number:`, ...diff);
  say("The commit says why:", commit.message);

  const pipeline = gitlab.addPipeline({ sha: commit.sha, status: "running" });
  say("While the pipeline runs, the pods still wait, and a sixth joins them.");
  stage.addPods(PODS + 1, { cpu: 1.5, memory: "2Gi" });
  await operator.untilMetric('pods_by_verdict{verdict="node-on-order"}', PODS + 1);
  say(
    "Nodes on order are room, so nothing more is ordered. `terrascaler plan` agrees:",
    (await stage.run(["plan", ...POOL_FLAGS])).stdout,
  );

  gitlab.setPipelineStatus(pipeline.id, "success");
  for (let index = 3; index < stage.count(); index++) kube.apply(rawNode({ name: `worker-${index}` }));
  for (let index = 0; index <= PODS; index++)
    kube.apply(
      rawPod({
        name: `web-${index}`,
        owner: "web",
        cpu: 1.5,
        memory: "2Gi",
        nodeName: `worker-${3 + Math.floor(index / 2)}`,
      }),
    );
  await operator.untilLogged("Order is delivered");
  await operator.untilMetric("pending_pods", 0);
  const metrics = await operator.metrics();
  const shown = ["current_target_nodes", "matching_ready_nodes", "pending_pods", "scale_up_commits_total"];
  say(
    "The nodes join and the pods run. From /metrics:",
    ...shown.map((name) => `terrascaler_${name} ${metrics[name]}`),
  );
  process.exitCode = (await operator.stop()) ?? 1;
} finally {
  await stage.close();
}
