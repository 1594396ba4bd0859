// A value for every flag and config key of the releases, other than the default where that can be seen.
import { rootCertificates } from "node:tls";
import type { Stage } from "../sandbox/stage.js";
import { casesOf, type ByRelease, type Release } from "./releases.js";

/** Less `gitlab-token`, which excludes its file and which every other run uses. */
export function everyFlag(stage: Stage, release: Release) {
  return casesOf({ "7b4affa": firstFlags(stage), "553b773": SECOND_FLAGS }, release);
}

function firstFlags(stage: Stage): Record<string, string> {
  return {
    "gitlab-base-url": stage.env.GITLAB_BASE_URL,
    "gitlab-token-file": stage.write("token", stage.gitlab.token),
    "gitlab-project": stage.gitlab.project,
    "gitlab-branch": "production",
    "gitlab-ca-file": stage.write("ca.pem", rootCertificates[0]),
    "gitlab-timeout": "1m30s",
    "gitlab-merge-request": "t",
    "gitlab-mr-branch-prefix": "bot/workers",
    "gitlab-mr-title": "More workers",
    "gitlab-mr-description": "Please review.",
    "gitlab-mr-labels": "capacity,bot",
    "gitlab-mr-assignees": "assignee",
    "gitlab-mr-reviewers": "@reviewer",
    "gitlab-mr-assignee-ids": "3",
    "gitlab-mr-reviewer-ids": "4",
    "gitlab-mr-remove-source-branch": "False",
    config: stage.write("config.yaml", "expanders: [most-pods]\n"),
    file: "cluster/workers.tf",
    "block-type": "resource",
    "block-labels": "cloud_pool,workers",
    attribute: "scaling.size",
    "min-size": "1",
    "max-size": "20",
    "node-selector": "kubernetes.io/os=linux",
    "spare-nodes": "1",
    "template-cpu": "4000m",
    "template-memory": "16Gi",
    "template-pods": "2",
    "template-resources": "nvidia.com/gpu=1",
    "template-labels": "tier=web",
    "template-taints": "spot=true:PreferNoSchedule",
    "template-arch": "amd64",
    "template-os": "linux",
    "startup-taints": "example.com/booting",
    kubeconfig: stage.env.KUBECONFIG,
    "scale-up-cooldown": "0",
    "pending-pod-min-age": "1.5h",
    "pod-priority-cutoff": "-100",
    "ignore-schedulers": "volcano",
    packing: "tight",
    "max-node-provision-time": "1h",
    once: "1",
    "dry-run": "false",
    paused: "0",
    "check-interval": "90s",
    debounce: "1s",
    "debounce-max": "5s",
    "metrics-address": "127.0.0.1:0",
    "log-level": "debug",
    "log-format": "text",
    "leader-elect": "false",
    "leader-elect-lease-name": "scaler",
    "leader-elect-namespace": "platform",
  };
}

const SECOND_FLAGS = {
  "commit-prefix": "chore(infra):",
  "commit-trailers": "Team: platform",
  "apply-job": "apply:*",
  "template-storage-capacity": "local-nvme=500Gi",
  "node-return-time": "5m",
  "ok-total-unready-count": "5",
  "max-total-unready-percentage": "60",
  "status-configmap": "scaler-status",
};

export const FIRST_CONFIG = {
  $schema: "config.schema.json",
  expanders: ["priority", "price", "least-waste", "most-pods", "least-nodes", "random"],
  balanceSimilarPools: false,
  limits: {
    maxNodesTotal: 24,
    cores: { min: 8, max: 128 },
    memory: { min: "16Gi", max: "512Gi" },
    gpus: [{ type: "nvidia.com/gpu", min: 0, max: 2 }],
  },
  scaleDown: {
    enabled: false,
    utilizationThreshold: 0.4,
    unneededTime: "20m",
    delayAfterAdd: "15m",
    delayAfterDelete: 0,
    delayAfterFailure: "5m",
    drainTimeout: "1h",
    ignoreDaemonSetsUtilization: true,
    skipNodesWithLocalStorage: false,
    skipNodesWithSystemPods: false,
  },
  pools: [
    {
      name: "general",
      enabled: true,
      minSize: 1,
      maxSize: 20,
      nodeSelector: { pool: "general" },
      priority: 10,
      pricePerHour: 0.12,
      spareNodes: 1,
      nodeIndex: { namePattern: "^worker-(\\d+)$", first: 0 },
    },
    {
      name: "gpu",
      file: "gpu.tf",
      blockType: "module",
      blockLabels: ["gpu"],
      attribute: "per_zone",
      nodeSelector: { pool: "gpu" },
      pricePerHour: 2,
      zones: ["a", "b"],
      countPerZone: true,
      nodeIndex: { label: "example.com/index" },
      template: {
        cpu: 8,
        memory: "32Gi",
        pods: 30,
        resources: { "nvidia.com/gpu": 1 },
        arch: "arm64",
        os: "linux",
        labels: { tier: "training" },
        taints: ["use=training:NoSchedule"],
      },
    },
  ],
};

/** The keys that 553b773 added. */
export const SECOND_CONFIG = {
  scaleDown: { enabled: true, consolidate: true, maxNodesPerStep: 5, unreadyTime: "30m", deleteNodes: true },
  pools: [
    {
      name: "general",
      pricePerHour: 0.12,
      countOffset: 1,
      applyJob: "apply:*",
      schedules: [{ start: "0 14 * * *", duration: "2h", timeZone: "Europe/Zurich", minSize: 6 }],
      leadTime: "20m",
      predictive: true,
      timeZone: "Europe/Zurich",
      nodeIndex: { addresses: ["10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.4", "10.0.0.5"] },
      template: { storageCapacity: { "local-nvme": "500Gi" } },
    },
  ],
};

export const CONFIGS: ByRelease<object> = { "7b4affa": { FIRST_CONFIG }, "553b773": { SECOND_CONFIG } };
