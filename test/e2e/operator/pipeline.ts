import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import type { V1Pod } from "@kubernetes/client-node";
import type { GitLabSandbox } from "../../sandbox/gitlab/index.js";
import { type Api, deleteNode, markNodeReady, type NodeSpec, registerNode } from "../harness/index.js";

export const FILE = "main.tf";

/** What an instance becomes, beside its name `<pool>-<index>` and its label `pool`. */
export type Machine = (pool: string, index: number) => Omit<NodeSpec, "name">;

/** A repository, and the node that each of its instances becomes. */
export interface Stack {
  files: Record<string, string>;
  nodeOf: (resource: string, instance) => NodeSpec;
  /** Is shown each commit's plan, as JSON. */
  onPlan?: (plan: unknown, commit) => void;
}

export function countedStack(counts: Record<string, number>, machine: Machine): Stack {
  return {
    files: { [FILE]: terraformFile(counts) },
    nodeOf(pool, { index_key: index }) {
      const spec = machine(pool, index);
      return { ...spec, name: `${pool}-${index}`, labels: { pool, ...spec.labels } };
    },
  };
}

export function terraformFile(counts: Record<string, number>) {
  return Object.entries(counts)
    .map(([pool, count]) => `resource "terraform_data" "${pool}" {\n  count = ${count} # machines\n}\n`)
    .join("\n");
}

/** CI and the cloud: real `terraform apply` on each commit, one at a time, and a Node for each instance. */
export class Pipeline {
  /** In order, each with the pods that went down with it, less those of DaemonSets. */
  readonly destroyed: { node: string; workloads: string[] }[] = [];
  #nodes = new Set<string>();
  #queue: Promise<unknown> = Promise.resolve();
  #release?: () => void;

  constructor(
    private readonly api: Api,
    private readonly gitlab: GitLabSandbox,
    private readonly folder: string,
    private readonly stack: Stack,
  ) {
    mkdirSync(folder);
    this.#enqueue(gitlab.commits()[0].sha);
    gitlab.onCommit(({ sha }) => this.#enqueue(sha));
  }

  /** Later pipelines stay pending until `release`, as when no runner is free. */
  hold() {
    const released = new Promise<void>((resolve) => (this.#release = resolve));
    this.#queue = this.#queue.then(() => released);
  }

  /** Resolves when every pipeline so far has ended, and rejects if one failed. */
  async release() {
    this.#release?.();
    await this.#queue;
  }

  #enqueue(sha: string) {
    const jobs = (status) => [{ name: "apply", status }];
    const { id } = this.gitlab.addPipeline({ sha, status: "pending", jobs: jobs("pending") });
    this.#queue = this.#queue.then(async () => {
      this.gitlab.setPipelineStatus(id, "running", jobs("running"));
      await this.#reconcile(await this.#apply(sha));
      this.gitlab.setPipelineStatus(id, "success", jobs("success"));
    });
  }

  async #apply(sha: string): Promise<NodeSpec[]> {
    const { files, nodeOf, onPlan } = this.stack;
    for (const path of Object.keys(files))
      writeFileSync(join(this.folder, path), this.gitlab.file(path, sha));
    if (onPlan) {
      await this.#terraform("plan", "-input=false", "-out=plan");
      const commit = this.gitlab.commits().find((each) => each.sha === sha);
      onPlan(JSON.parse(await this.#terraform("show", "-json", "plan")), commit);
    }
    await this.#terraform("apply", "-auto-approve", "-input=false", "-no-color");
    const { resources } = JSON.parse(readFileSync(join(this.folder, "terraform.tfstate"), "utf8"));
    return resources.flatMap(({ name, instances }) => instances.map((instance) => nodeOf(name, instance)));
  }

  async #terraform(...args: string[]) {
    const env = { PATH: process.env.PATH, HOME: this.folder, CHECKPOINT_DISABLE: "1" };
    return (await promisify(execFile)("terraform", args, { cwd: this.folder, env })).stdout;
  }

  async #reconcile(instances: NodeSpec[]) {
    const before = this.#nodes;
    this.#nodes = new Set(instances.map(({ name }) => name));
    const created = instances.filter(({ name }) => !before.has(name));
    for (const node of created) await registerNode(this.api, node);
    for (const { name } of created) await markNodeReady(this.api, name);
    for (const name of before) if (!this.#nodes.has(name)) await this.#destroy(name);
  }

  async #destroy(node: string) {
    const pods = await this.api.list<V1Pod>(`/api/v1/pods?fieldSelector=spec.nodeName=${node}`);
    const workloads = pods
      .filter(({ metadata }) => metadata?.ownerReferences?.[0].kind !== "DaemonSet")
      .map(({ metadata }) => `${metadata?.namespace}/${metadata?.name}`);
    this.destroyed.push({ node, workloads });
    await deleteNode(this.api, node);
  }
}
