// From values, through the rendered pod, to the settings that the operator reads.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { splitCommandLine } from "../../../src/settings/command-line.js";
import { readFlags } from "../../../src/settings/flag-values.js";
import { FLAG_NAMES, type FlagName, FLAGS, ownersOf } from "../../../src/settings/flags.js";
import { parseCommand } from "../../../src/settings/index.js";
import type { Settings } from "../../../src/settings/settings.js";
import { CHART, ROOT } from "../../charts/chart-files.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { prepareContainer } from "./container.js";
import { helm, NAMESPACE, podTemplate, render, TOKEN, withRequired } from "./helm.js";

const PEM = readFileSync(join(ROOT, "test/gitlab/test-only-cert.pem"), "utf8");

function start(objects: Json[]) {
  const root = mkdtempSync(join(tmpdir(), "terrascaler-chart-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const { args, env } = prepareContainer(podTemplate(objects).spec, objects, root);
  const { settings } = parseCommand(args, env) as { settings: Settings };
  return { args, env, settings, flags: readFlags(splitCommandLine(args), env), root };
}

function existing(kind: "Secret" | "ConfigMap", name: string, key: string, text: string) {
  return { kind, metadata: { name }, data: { [key]: kind === "Secret" ? btoa(text) : text } };
}

/** A value, what it is set to, and the argument that must come of it. None is the default. */
const ROUTES: [string, unknown, string][] = [
  ["gitlab.baseUrl", "https://git.example.com/lab", "--gitlab-base-url=https://git.example.com/lab"],
  ["gitlab.project", 12_000_000, "--gitlab-project=12000000"],
  ["gitlab.branch", "live", "--gitlab-branch=live"],
  ["gitlab.token", "another-token", "--gitlab-token-file=/etc/terrascaler/token/token"],
  ["gitlab.timeout", "10s", "--gitlab-timeout=10s"],
  ["gitlab.ca.pem", PEM, "--gitlab-ca-file=/etc/terrascaler/ca/ca.crt"],
  ["gitlab.commit.prefix", "chore(infra):", "--commit-prefix=chore(infra):"],
  [
    "gitlab.commit.trailers",
    ["Signed-off-by: Bot, Inc. <b@example.com>", "Ref: 7"],
    "--commit-trailers=Signed-off-by: Bot, Inc. <b@example.com>,Ref: 7",
  ],
  ["gitlab.mergeRequest.enabled", true, "--gitlab-merge-request=true"],
  ["gitlab.mergeRequest.branchPrefix", "bots/scale", "--gitlab-mr-branch-prefix=bots/scale"],
  ["gitlab.mergeRequest.title", 'Più nodi: "now" #1', '--gitlab-mr-title=Più nodi: "now" #1'],
  ["gitlab.mergeRequest.description", "$$5 $(HOME)\n{{ x }}", "--gitlab-mr-description=$$5 $(HOME)\n{{ x }}"],
  ["gitlab.mergeRequest.labels", [], "--gitlab-mr-labels="],
  ["gitlab.mergeRequest.assignees", ["@one", "two"], "--gitlab-mr-assignees=@one,two"],
  ["gitlab.mergeRequest.reviewers", "three,four", "--gitlab-mr-reviewers=three,four"],
  ["gitlab.mergeRequest.assigneeIds", [23_000_000, 7], "--gitlab-mr-assignee-ids=23000000,7"],
  ["gitlab.mergeRequest.reviewerIds", [8], "--gitlab-mr-reviewer-ids=8"],
  ["gitlab.mergeRequest.removeSourceBranch", false, "--gitlab-mr-remove-source-branch=false"],
  ["terraform.file", "eu/main.tf", "--file=eu/main.tf"],
  ["terraform.blockType", "resource", "--block-type=resource"],
  ["terraform.blockLabels", ["group", "workers"], "--block-labels=group,workers"],
  ["terraform.attribute", 'groups["eu.batch"].size', '--attribute=groups["eu.batch"].size'],
  ["pool.minSize", 2, "--min-size=2"],
  ["pool.maxSize", 9, "--max-size=9"],
  ["pool.nodeSelector", { "example.com/a": "", spot: true }, "--node-selector=example.com/a=,spot=true"],
  ["pool.applyJob", "apply: [eu, *]", "--apply-job=apply: [eu, *]"],
  ["pool.pipelineGuard", true, "--pipeline-guard=true"],
  ["pool.onUnappliedChange", "hold", "--on-unapplied-change=hold"],
  ["pool.maxApplyTime", "2h", "--max-apply-time=2h"],
  ["pool.spareNodes", 1, "--spare-nodes=1"],
  ["pool.template.cpu", 3.5, "--template-cpu=3.5"],
  ["pool.template.memory", 16_000_000_000, "--template-memory=16000000000"],
  ["pool.template.pods", 58, "--template-pods=58"],
  ["pool.template.resources", { "nvidia.com/gpu": 1 }, "--template-resources=nvidia.com/gpu=1"],
  ["pool.template.storageCapacity", { lvm: "500Gi" }, "--template-storage-capacity=lvm=500Gi"],
  ["pool.template.labels", { disk: "ssd" }, "--template-labels=disk=ssd"],
  ["pool.template.taints", ["use=batch:NoSchedule"], "--template-taints=use=batch:NoSchedule"],
  ["pool.template.arch", "arm64", "--template-arch=arm64"],
  ["pool.template.os", "windows", "--template-os=windows"],
  ["scaling.cooldown", 0, "--scale-up-cooldown=0"],
  ["scaling.pendingPodMinAge", "1.5m", "--pending-pod-min-age=1.5m"],
  ["scaling.podPriorityCutoff", -2_000_000_000, "--pod-priority-cutoff=-2000000000"],
  ["scaling.ignoreSchedulers", ["volcano"], "--ignore-schedulers=volcano"],
  ["scaling.startupTaints", ["example.com/booting"], "--startup-taints=example.com/booting"],
  ["scaling.packing", "tight", "--packing=tight"],
  ["scaling.maxNodeProvisionTime", "1h30m", "--max-node-provision-time=1h30m"],
  ["scaling.nodeReturnTime", 0, "--node-return-time=0"],
  ["scaling.okTotalUnreadyCount", 0, "--ok-total-unready-count=0"],
  ["scaling.maxTotalUnreadyPercentage", 33.3, "--max-total-unready-percentage=33.3"],
  ["controlConfigMap.name", "eu-control", "--control-configmap=eu-control"],
  ["statusConfigMap.name", "eu-status", "--status-configmap=eu-status"],
  ["scaling.checkInterval", "20s", "--check-interval=20s"],
  ["scaling.debounce", "1s", "--debounce=1s"],
  ["scaling.debounceMax", "5s", "--debounce-max=5s"],
  ["config.limits.maxNodesTotal", 24, "--config=/etc/terrascaler/config/config.yaml"],
  ["dryRun", true, "--dry-run=true"],
  ["paused", true, "--paused=true"],
  ["log.level", "debug", "--log-level=debug"],
  ["log.format", "text", "--log-format=text"],
  ["metrics.port", 9102, "--metrics-address=:9102"],
  ["kubeconfig.existingSecret", "guest", "--kubeconfig=/etc/terrascaler/kubeconfig/kubeconfig"],
  ["leaderElection.enabled", true, "--leader-elect=true"],
  ["leaderElection.leaseName", "eu-workers", "--leader-elect-lease-name=eu-workers"],
];

it("every flag of the main job is reachable from values", () => {
  const values: Json = {};
  for (const [path, value] of ROUTES) {
    const keys = path.split(".");
    const last = keys.pop() ?? "";
    keys.reduce((section, key) => (section[key] ??= {}), values)[last] = value;
  }
  const { args, env, root } = start([...render(values), existing("Secret", "guest", "kubeconfig", "{}")]);
  expect(args.map((arg) => arg.replace(root, "")).sort()).toEqual(
    [...ROUTES.map(([, , arg]) => arg), `--leader-elect-namespace=${NAMESPACE}`].sort(),
  );
  expect(JSON.parse(env.TERRASCALER_OPERATOR_ARGS ?? "")).toEqual(args);

  const reached = splitCommandLine([...args, ...start(render({ cronJob: { enabled: true } })).args]).given;
  // The token goes by file alone.
  expect(FLAG_NAMES.filter((name) => ownersOf(name).length === 0 && !reached.has(name))).toEqual([
    "gitlab-token",
  ]);
});

it("the chart's defaults are the program's, but for leader election", () => {
  const { flags } = start(render({ gitlab: { mergeRequest: { enabled: true } } }));
  const withDefault = FLAG_NAMES.filter((name) => FLAGS[name].default !== undefined);
  const differs = (name: FlagName) =>
    JSON.stringify(flags[name]) !== JSON.stringify(FLAGS[name].parse?.(FLAGS[name].default ?? ""));
  expect(withDefault.filter(differs)).toEqual(["gitlab-merge-request", "leader-elect"]);
});

it("takes values from --set as people type them", () => {
  const set = "--set=gitlab.project=12000000,terraform.blockType=,terraform.blockLabels=";
  const { args, settings } = start(render({}, set));
  expect(args).toContain("--block-type=");
  expect(settings.gitlab.project).toBe("12000000");
  expect(settings.scaling.current.pools[0]?.target).toMatchObject({ blockType: "", blockLabels: [] });
});

it.each([{}, { pool: { template: { cpu: null, memory: null, pods: null } } }])(
  "declares no size for a new worker with %j",
  (values) => {
    expect(start(render(values)).args.filter((arg) => arg.startsWith("--template-"))).toEqual([]);
  },
);

it("names a status ConfigMap for each release, or none", () => {
  const nameWith = (values: Json) => start(render(values)).settings.statusConfigMap;
  expect(nameWith({ fullnameOverride: "eu" })).toBe("eu-status");
  expect(nameWith({ statusConfigMap: { enabled: false } })).toBeUndefined();
});

it("gives check and plan the operator's settings without its arguments", () => {
  const values = { terraform: { blockType: "", blockLabels: [] }, extraArgs: ["--max-size", "7"] };
  const { env, settings } = start(render(values));
  const { pools } = settings.scaling.current;
  expect(pools).toMatchObject([{ maxSize: 7, target: { blockType: "" } }]);
  const statusConfigMap = "terrascaler-status";
  expect(parseCommand(["check"], env)).toMatchObject({
    settings: { statusConfigMap, scaling: { current: { pools } } },
  });
  expect(parseCommand(["plan"], env)).toMatchObject({ settings: { statusConfigMap, scaling: { pools } } });
});

it("lets extraArgs win", () => {
  expect(start(render({ extraArgs: ["--log-level=warn"] })).settings.log.level).toBe("warn");
});

it("runs one check in a CronJob, with no server and no Lease", () => {
  const objects = render({ cronJob: { enabled: true } });
  expect(start(objects).settings).toMatchObject({ once: true, metricsAddress: undefined, lease: undefined });
  expect(objects.map(({ kind }) => kind)).not.toContain("Deployment");
});

it("hands over the config file, whose pools need no terraform values", () => {
  const pool = { file: "main.tf", blockLabels: ["cluster"] };
  const config = {
    limits: { memory: { max: 512_000_000_000 } },
    scaleDown: { enabled: true, utilizationThreshold: 0.4 },
    pools: [
      { ...pool, name: "a", attribute: "a", nodeSelector: { on: "no" }, nodeIndex: { label: "index" } },
      {
        ...pool,
        name: "b",
        attribute: "b",
        nodeSelector: { on: "1.10" },
        nodeIndex: { namePattern: "(\\d+)$" },
      },
    ],
  };
  const { settings } = start(render({ config, terraform: { file: "", attribute: "" } }));
  expect(settings.scaling.current).toMatchObject({
    pools: config.pools.map(({ name, nodeSelector, nodeIndex }) => ({ name, nodeSelector, nodeIndex })),
    policy: { limits: [{ resource: "memory", max: 512_000_000_000 }], scaleDown: config.scaleDown },
  });
});

describe("GitLab", () => {
  it("gets its token from the chart's Secret, and from nowhere else", () => {
    const objects = render();
    expect(start(objects).settings.gitlab.token()).toBe(TOKEN);
    const elsewhere = JSON.stringify(objects.filter(({ kind }) => kind !== "Secret"));
    expect(elsewhere).not.toContain(TOKEN);
    expect(elsewhere).not.toContain(btoa(TOKEN));
  });

  it("gets its token from an existing Secret", () => {
    const objects = render({ gitlab: { token: "", existingSecret: "mine", existingSecretKey: "pat" } });
    expect(objects.map(({ kind }) => kind)).not.toContain("Secret");
    const { settings } = start([...objects, existing("Secret", "mine", "pat", "rotating-token\n")]);
    expect(settings.gitlab.token()).toBe("rotating-token");
  });

  it.each([
    { pem: PEM },
    { existingSecret: "trust", key: "root" },
    { existingConfigMap: "trust", key: "root" },
  ])("is trusted through a private authority, source %$", (ca) => {
    const own = [existing(ca.existingSecret ? "Secret" : "ConfigMap", "trust", "root", PEM)];
    expect(start([...render({ gitlab: { ca } }), ...own]).settings.gitlab.ca).toBe(PEM);
  });

  it("is reached through a proxy", () => {
    const url = "http://proxy.example.com:3128";
    const objects = render({
      gitlab: { proxy: { url, noProxy: [".internal", "10.0.0.0/8"] } },
      extraEnv: [{ name: "TZ", value: "UTC" }],
    });
    const env = { HTTPS_PROXY: url, HTTP_PROXY: url, NO_PROXY: ".internal,10.0.0.0/8", TZ: "UTC" };
    expect(start(objects).env).toEqual({ ...env, TERRASCALER_OPERATOR_ARGS: expect.any(String) });
  });
});

it("the notes name each value that loses to the config, and no default", () => {
  const pools = [{ name: "workers", blockType: "", minSize: 1, maxSize: 5, template: { cpu: 4 } }];
  const values = withRequired({ pool: { maxSize: 4, template: { cpu: 2 } }, config: { pools } });
  const notes = helm(["install", "terrascaler", CHART, "--dry-run=client", "--values=-"], { values });
  expect(notes.match(/^.* has no effect on pool workers/gm)).toEqual([
    "pool.maxSize (4) has no effect on pool workers",
    "pool.template.cpu (2) has no effect on pool workers",
  ]);
});
