// What a build does when it runs. The recorder asks the release, and the tests ask today's program.
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { mainTf, POOL_FLAGS, type Stage } from "../sandbox/stage.js";
import { everyFlag, FIRST_CONFIG, SECOND_CONFIG } from "./every-setting.js";
import type { ByRelease, Release } from "./releases.js";
import {
  joinWorkers,
  makeLastWorkerUnneeded,
  ONCE,
  passMinutes,
  planOf,
  succeed,
  withConfig,
} from "./stages.js";

const COUNTED_WORKERS = `variable "workers" {
  default = 3
}

resource "hcloud_server" "worker" {
  count = var.workers
  name  = "worker-\${count.index}"

  user_data = "kubeadm join"
}
`;

export const EXITS: ByRelease<(stage: Stage) => Promise<{ code: number | null }>> = {
  "7b4affa": {
    "--help": (stage) => stage.run(["--help"]),
    "--version": (stage) => stage.run(["--version"]),
    "an unknown flag": (stage) => stage.run([...ONCE, "--no-such-flag"]),
    "a bad value": (stage) => stage.run([...ONCE, "--max-size=many"]),
    "a missing setting": (stage) => stage.run(["--once"]),
    "a bad config file": (stage) => stage.run([...ONCE, `--config=${stage.write("bad.yaml", "pols: []")}`]),
    "--once with Go's single dash": (stage) => stage.run(ONCE.map((flag) => flag.slice(1))),
    "--once with a wrong token": (stage) => stage.run(ONCE, { GITLAB_TOKEN: "wrong" }),
    "check of a good set-up": (stage) => stage.run(["check", ...POOL_FLAGS]),
    "check with a missing file": (stage) => stage.run(["check", ...POOL_FLAGS, "--file=other.tf"]),
    "plan with a broken dump": (stage) =>
      stage.run(["plan", ...POOL_FLAGS, `--cluster=${stage.write("dump.json", '{"items": [')}`]),
  },
  "553b773": {
    "init of a checkout with a count": (stage) => stage.run(initOf(stage, COUNTED_WORKERS)),
    "init of a checkout with no count": (stage) => stage.run(initOf(stage, "")),
    "init of a checkout with no count, as JSON": (stage) =>
      stage.run([...initOf(stage, ""), "--output=json"]),
    "init of a missing folder": (stage) => stage.run(["init", `${stage.folder}/missing`]),
    "plan with a bad time": (stage) => stage.run(["plan", ...POOL_FLAGS, "--at=soon"]),
  },
};

/** What the commands print for scripts, by the name of its record. */
export const OUTPUTS: ByRelease<(stage: Stage) => Promise<object>> = {
  "7b4affa": {
    async "plans/every-config-key"(stage) {
      stage.gitlab.push({ files: { "gpu.tf": 'module "gpu" {\n  per_zone = 0\n}\n' }, message: "Add GPUs" });
      passMinutes(60);
      stage.addFullWorkers(3, { labels: { pool: "general" } });
      stage.addPods(2, { cpu: 3 });
      stage.addPods(1, { name: "huge", cpu: 64 });
      stage.addPods(1, { name: "fresh", unschedulable: false });
      const spec = { nodeSelector: { tier: "training" }, tolerations: [{ key: "use", operator: "Exists" }] };
      stage.addPods(1, { name: "train", resources: { "nvidia.com/gpu": 1 }, spec });
      return planOf(stage, [`--config=${stage.write("config.json", JSON.stringify(FIRST_CONFIG))}`]);
    },

    async "plans/open-order"(stage) {
      stage.addPods(1, { cpu: 3 });
      const { sha } = stage.gitlab.push({ files: { "main.tf": mainTf(4) }, message: "Add a worker" });
      stage.gitlab.addPipeline({ sha, status: "running" });
      passMinutes(1);
      return planOf(stage);
    },

    "plans/scale-down": (stage) => planOf(stage, makeLastWorkerUnneeded(stage)),

    /** From local files alone, for a pool that never had a worker and declares no template. */
    async "plans/default-template"(stage) {
      const containers = [{ name: "app", resources: { requests: { cpu: "1500m" } } }];
      const pod = { apiVersion: "v1", kind: "Pod", metadata: { name: "shop" }, spec: { containers } };
      const dump = { apiVersion: "v1", kind: "List", items: stage.kube.list("Node") };
      const { stdout } = await succeed(stage, [
        "plan",
        "--output=json",
        "--attribute=worker_count",
        "--node-selector=pool=new",
        `--local-file=main.tf=${stage.write("main.tf", mainTf(0))}`,
        `--cluster=${stage.write("dump.json", JSON.stringify(dump))}`,
        `--add=${stage.write("shop.json", JSON.stringify(pod))}`,
        "--file=main.tf",
      ]);
      return JSON.parse(stdout);
    },
  },
  "553b773": {
    /** Ten minutes before a window, with a count of 4 that includes one other machine. */
    async "plans/window"(stage) {
      stage.gitlab.push({ files: { "main.tf": mainTf(4) }, message: "Count the control plane" });
      passMinutes(60);
      for (const index of [0, 1, 2]) {
        const status = { addresses: [{ type: "InternalIP", address: `10.0.0.${index + 1}` }] };
        stage.kube.apply(rawNode({ name: `worker-${index}`, createdAt: Date.now() - 86_400_000, status }));
      }
      const config = stage.write("config.json", JSON.stringify(SECOND_CONFIG));
      return planOf(stage, [`--config=${config}`, "--at=2030-01-01T13:50+01:00"]);
    },

    "plans/savings": (stage) => planOf(stage, makeLastWorkerUnneeded(stage, { pricePerHour: 0.12 })),

    async init(stage) {
      const dump = { apiVersion: "v1", kind: "List", items: stage.kube.list("Node") };
      const cluster = `--cluster=${stage.write("nodes.json", JSON.stringify(dump))}`;
      const { stdout } = await succeed(stage, [...initOf(stage, COUNTED_WORKERS), cluster, "--output=json"]);
      return JSON.parse(stdout.replaceAll(stage.folder, "."));
    },
  },
};

function initOf(stage: Stage, terraform: string) {
  stage.write("main.tf", terraform);
  return ["init", stage.folder];
}

/** The merge request that `everyFlag` leads to. With `variableOf`, the settings are given as variables. */
export async function requestWithEverySetting(
  stage: Stage,
  release: Release,
  variableOf?: (flag: string) => string,
) {
  const { gitlab } = stage;
  const file = 'resource "cloud_pool" "workers" {\n  scaling {\n    size = 3\n  }\n}\n';
  gitlab.push({ branch: "production", files: { "cluster/workers.tf": file }, message: "Add workers" });
  passMinutes(60);
  stage.addPods(6, { cpu: 1 });
  stage.addPods(2, { name: "batch", cpu: 4, spec: { schedulerName: "volcano" } });
  const settings = Object.entries(everyFlag(stage, release));
  const args = variableOf ? [] : settings.map(([flag, value]) => `--${flag}=${value}`);
  const env = variableOf && Object.fromEntries(settings.map(([flag, value]) => [variableOf(flag), value]));
  const { logs } = await succeed(stage, args, { GITLAB_TOKEN: "", ...env });

  const [request] = gitlab.mergeRequests;
  const { title, sourceBranch, targetBranch, labels, assigneeIds, reviewerIds, removeSourceBranch } = request;
  return {
    ...{ title, sourceBranch, targetBranch, labels, assigneeIds, reviewerIds, removeSourceBranch },
    introduction: request.description.split("\n")[0],
    subject: gitlab.commits(sourceBranch)[0].message.split("\n")[0],
    file: gitlab.file("cluster/workers.tf", sourceBranch),
    hasJsonLogs: logs.length > 0,
  };
}

/** Follows one order to its delivery, so that every metric has had a series. */
export async function watchAnOrder(stage: Stage) {
  const { gitlab, kube } = stage;
  gitlab.rules.tokenExpiresAt = Date.now() + 90 * 86_400_000;
  kube.failNext(Infinity, { status: 500, resource: "nodes" });
  const priced = withConfig(stage, { pools: [{ name: "default", pricePerHour: 0.12 }] });
  const operator = stage.start([...POOL_FLAGS, ...priced, "--debounce=200ms", "--check-interval=200ms"]);
  const get = async (path: string) => fetch(await operator.url(path));
  const routes: Record<string, { status: number; type?: string }> = {};
  async function visit(path: string, name = path) {
    const { status, headers } = await get(path);
    routes[name] = { status, type: headers.get("content-type") ?? undefined };
  }

  for (const path of ["/healthz", "/readyz"]) await visit(path, `${path} before the caches sync`);
  stage.addPods(5, { cpu: 1.5 });
  kube.clearFaults();
  await operator.untilMetric("nodes_on_order", 3);
  await operator.until(
    "the token's expiry",
    async () => (await operator.metrics()).gitlab_token_expiry_timestamp_seconds,
  );
  const onOrder = await (await get("/metrics")).text();
  const samples = await operator.metrics();
  for (const path of ["/metrics", "/healthz", "/readyz", "/no-such-route"]) await visit(path);

  joinWorkers(stage, [3, 4, 5]);
  await operator.untilMetric('pool_order_delivery_seconds_count{pool="default"}', 1);
  const delivered = await (await get("/metrics")).text();
  return {
    routes,
    metrics: metricsIn(onOrder + delivered),
    valuesOnOrder: Object.fromEntries(Object.entries(samples).filter(([series]) => isRepeatable(series))),
    logKeys: Object.keys(operator.logs[0]).filter((key) => operator.logs.every((line) => key in line)),
    exitOnSigterm: await operator.stop(),
  };
}

/** Leaves out what depends on the machine, the clock or the number of checks. */
function isRepeatable(series: string) {
  return !/^(process_|nodejs_|build_info|checks_|gitlab_)|_seconds|_cost_/.test(series);
}

function metricsIn(text: string) {
  const families = [...text.matchAll(/^# TYPE (terrascaler_\w+) (\w+)$/gm)].map(([, name, type]) => {
    const series = [...text.matchAll(new RegExp(`^${name}(?:_bucket)?\\{(.*)\\} `, "gm"))];
    const pairs = series.flatMap(([, labels]) => [...labels.matchAll(/(\w+)="(.*?)"/g)]);
    const labels = new Set(pairs.map(([, label]) => label).filter((label) => label !== "le"));
    const buckets = new Set(pairs.filter(([, label]) => label === "le").map(([, , bound]) => bound));
    return [name, { type, labels: [...labels].sort(), buckets: buckets.size > 0 ? [...buckets] : undefined }];
  });
  return Object.fromEntries(families);
}
