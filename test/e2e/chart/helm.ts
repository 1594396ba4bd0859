import { spawnSync } from "node:child_process";
import { devNull } from "node:os";
import { parseAllDocuments } from "yaml";
import { CHART } from "../../charts/chart-files.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { toolPath, type Versions } from "../harness/index.js";

export const NAMESPACE = "scaling";
export const TOKEN = "chart-test-token";

/** All that an installation needs. */
export const REQUIRED = {
  gitlab: { project: "platform/infrastructure", token: TOKEN },
  terraform: { file: "main.tf", blockLabels: ["cluster"], attribute: "worker_count" },
};

interface HelmOptions {
  values?: Json;
  kubeconfig?: string;
  versions?: Versions;
}

/** `values` arrive as a values file would. Without a kubeconfig, Helm is given none to fall back to. */
export function helm(args: string[], { values = {}, kubeconfig = devNull, versions }: HelmOptions = {}) {
  const { status, stdout, stderr } = spawnSync(toolPath("helm", versions), args, {
    input: JSON.stringify(values),
    encoding: "utf8",
    // Helm caches what it learns from a server, by default in the user's own folder.
    env: { PATH: process.env.PATH, KUBECONFIG: kubeconfig, KUBECACHEDIR: `${kubeconfig}.cache` },
  });
  if (status !== 0) throw new Error(`helm ${args[0]} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** `values` are laid over the required ones, a section at a time. */
export function withRequired(values: Json = {}) {
  return {
    ...values,
    gitlab: { ...REQUIRED.gitlab, ...values.gitlab },
    terraform: { ...REQUIRED.terraform, ...values.terraform },
  };
}

export function render(values: Json = {}, ...args: string[]): Json[] {
  const command = ["template", "terrascaler", CHART, `--namespace=${NAMESPACE}`, "--values=-", ...args];
  return parseAllDocuments(helm(command, { values: withRequired(values) })).map((document) =>
    document.toJS(),
  );
}

export function find(objects: Json[], kind: string): Json {
  const object = objects.find((candidate) => candidate.kind === kind);
  if (!object) throw new Error(`The chart rendered no ${kind}`);
  return object;
}

export function podTemplate(objects: Json[]): Json {
  const cronJob = objects.find(({ kind }) => kind === "CronJob");
  return (cronJob?.spec.jobTemplate ?? find(objects, "Deployment")).spec.template;
}
