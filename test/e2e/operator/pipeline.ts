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

interface State {
  resources: { name: string; instances: { index_key: number }[] }[];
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
    private readonly machine: Machine,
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
      await this.#reconcile(await this.#apply(this.gitlab.file(FILE, sha)));
      this.gitlab.setPipelineStatus(id, "success", jobs("success"));
    });
  }

  async #apply(text: string) {
    writeFileSync(join(this.folder, FILE), text);
    await promisify(execFile)("terraform", ["apply", "-auto-approve", "-input=false", "-no-color"], {
      cwd: this.folder,
      env: { PATH: process.env.PATH, HOME: this.folder, CHECKPOINT_DISABLE: "1" },
    });
    const state: State = JSON.parse(readFileSync(join(this.folder, "terraform.tfstate"), "utf8"));
    return state.resources.flatMap(({ name: pool, instances }) =>
      instances.map(({ index_key: index }): NodeSpec => {
        const machine = this.machine(pool, index);
        return { ...machine, name: `${pool}-${index}`, labels: { pool, ...machine.labels } };
      }),
    );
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
