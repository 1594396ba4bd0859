// Lets the built operator shrink one seeded cluster, until no more can go or a drain has failed.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GitLabSandbox } from "../../sandbox/gitlab/index.js";
import { OperatorProcess } from "../../sandbox/operator.js";
import { mainTf, POOL_FLAGS } from "../../sandbox/stage.js";
import {
  deleteNode,
  listPods,
  startControlPlane,
  startKubelet,
  type ControlPlane,
} from "../harness/index.js";
import { generateCluster } from "./cluster.js";
import { createCluster, failedJobs, finishJob, removeCluster, shortWorkloads } from "./objects.js";
import { judge } from "./referee.js";

// Long enough for an outage to show, when replicas are evicted together.
const STARTUP_MS = 700;
const QUIET_CHECKS = 3;

/** A control plane on which pods take a moment to become ready. It holds one cluster at a time. */
export async function openLane() {
  const plane = await startControlPlane({ controllers: ["job", "statefulset"] });
  const boundAt = new Map();
  const kubelet = startKubelet(plane.api, {
    isReady({ metadata: { uid } }) {
      if (!boundAt.has(uid)) boundAt.set(uid, Date.now());
      return Date.now() >= boundAt.get(uid) + STARTUP_MS;
    },
  });
  return { play: (seed: number) => play(plane, seed), close: () => kubelet.stop().finally(plane.stop) };
}

async function play(plane: ControlPlane, seed: number) {
  const { api } = plane;
  const namespace = `drains-${seed}`;
  const cluster = generateCluster(seed);
  const sizes = await createCluster(api, namespace, cluster);
  const watches = await Promise.all(
    ["/api/v1/nodes", `/api/v1/namespaces/${namespace}/pods`].map((path) => api.watch(path)),
  );
  const gitlab = new GitLabSandbox({ files: { "main.tf": mainTf(cluster.nodes.length) } });
  await gitlab.listen();
  const pipeline = destroyOnCommit(api, gitlab, namespace, cluster.nodes);
  const operator = startOperator(plane, gitlab, cluster);
  try {
    const checks = async () => (await operator.metrics())['checks_total{result="success"}'] ?? 0;
    await operator.until("a first check", checks);
    await Promise.all(
      cluster.jobs.map(({ name, runsForMs }) => sleep(runsForMs).then(() => finishJob(api, namespace, name))),
    );
    let quietSince = await checks();
    await operator.until(
      "the pool to come to rest",
      async () => {
        await sleep(300);
        const nodes = await api.list("/api/v1/nodes");
        if (nodes.some(({ spec }) => spec.unschedulable || spec.taints?.length)) quietSince = await checks();
        return (await checks()) >= quietSince + QUIET_CHECKS;
      },
      240_000,
    );
    await operator.stop();
    const { drains, evictions, harm } = judge(
      watches.flatMap(({ events }) => events),
      sizes,
    );
    const failed = (await failedJobs(api, namespace)).map((name) => `${name} failed`);
    const short = (await shortWorkloads(api, namespace, sizes)).map((name) => `${name} lacks a replica`);
    const givenBack = operator.logged("Gave node back").map(({ reason }) => reason);
    return {
      seed,
      drains,
      evictions,
      harm: [...harm, ...failed, ...short, ...(await pipeline.harm())],
      givenBack,
    };
  } finally {
    for (const watch of watches) watch.stop();
    await Promise.all([operator.stop("SIGKILL"), gitlab.close()]);
    await removeCluster(api, namespace);
  }
}

/** Applies at once. Returns the pods that were killed, and the raises, which a cluster of constant load never needs. */
function destroyOnCommit(api, gitlab, namespace, nodes) {
  const harm = [];
  const standing = nodes.map(({ name }) => name);
  const jobs = (status) => [{ name: "apply", status }];
  let queue = Promise.resolve();
  gitlab.onCommit(({ sha, files }) => {
    const count = Number(/worker_count = (\d+)/.exec(files.get("main.tf").toString())[1]);
    const { id } = gitlab.addPipeline({ sha, status: "running", jobs: jobs("running") });
    queue = queue.then(async () => {
      if (count > standing.length) harm.push(`the count rose again to ${count}`);
      const going = standing.splice(count);
      for (const { metadata, spec, status } of await listPods(api, namespace))
        if (going.includes(spec.nodeName) && status.phase !== "Succeeded")
          harm.push(`${metadata.name} was killed`);
      for (const name of going) await deleteNode(api, name);
      gitlab.setPipelineStatus(id, "success", jobs("success"));
    });
  });
  return { harm: () => queue.then(() => harm) };
}

function startOperator(plane, { baseUrl, token, project }, { nodes, maxNodesPerStep }) {
  const delays = { unneededTime: "0s", delayAfterAdd: "0s", delayAfterDelete: "0s", delayAfterFailure: "1h" };
  const config = join(plane.folder, "config.json");
  const settings = {
    scaleDown: { enabled: true, consolidate: true, maxNodesPerStep, drainTimeout: "90s", ...delays },
    pools: [{ name: "workers", minSize: 1, maxSize: nodes.length, nodeIndex: { namePattern: "-(\\d+)$" } }],
  };
  writeFileSync(config, JSON.stringify(settings));
  const flags = [`--config=${config}`, "--check-interval=1s", "--debounce=100ms", "--status-configmap="];
  return new OperatorProcess([...POOL_FLAGS, ...flags, "--metrics-address=127.0.0.1:0"], {
    env: {
      KUBECONFIG: plane.writeKubeconfig(),
      GITLAB_BASE_URL: baseUrl,
      GITLAB_TOKEN: token,
      GITLAB_PROJECT: project,
    },
  });
}
