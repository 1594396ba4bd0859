import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GitLabSandbox, type GitLabSandboxOptions } from "./gitlab/index.js";
import { KubernetesSandbox } from "./kubernetes/index.js";
import { rawNode, rawPod } from "./kubernetes/objects.js";
import { OperatorProcess } from "./operator.js";

export function mainTf(count: number): string {
  return `# Workers of the production cluster (there were 3 at launch)
module "hostedcluster" {
  source       = "./modules/cluster"
  worker_count = ${count}
  master_count = 3
}
`;
}

/** The file with as many small resources after it as fit in that size. */
export function paddedTo(bytes: number, file: string): string {
  for (let index = 0; ; index++) {
    const block = `resource "dns_record" "r${index}" {\n  name = "host-${index}"\n  tags = ["a", "b"]\n}\n`;
    if (file.length + block.length > bytes) return file;
    file += block;
  }
}

export const POOL_FLAGS = [
  "--file=main.tf",
  "--block-labels=hostedcluster",
  "--attribute=worker_count",
  "--template-cpu=4",
  "--template-memory=16Gi",
];

/** Both stand-ins on loopback, and any number of operators against them. */
export class Stage {
  readonly kube = new KubernetesSandbox();
  readonly gitlab: GitLabSandbox;
  readonly folder = mkdtempSync(join(tmpdir(), "terrascaler-"));
  private readonly operators: OperatorProcess[] = [];

  private constructor(gitlab: Partial<GitLabSandboxOptions>) {
    this.gitlab = new GitLabSandbox({ files: { "main.tf": mainTf(3) }, ...gitlab });
  }

  static async open(gitlab: Partial<GitLabSandboxOptions> = {}): Promise<Stage> {
    const stage = new Stage(gitlab);
    await Promise.all([stage.kube.listen(), stage.gitlab.listen()]);
    return stage;
  }

  get env() {
    return {
      KUBECONFIG: this.kube.writeKubeconfig(this.folder),
      GITLAB_BASE_URL: this.gitlab.baseUrl,
      GITLAB_TOKEN: this.gitlab.token,
      GITLAB_PROJECT: this.gitlab.project,
      TERRASCALER_METRICS_ADDRESS: "127.0.0.1:0",
    };
  }

  /** The count in main.tf. */
  count(ref?: string): number {
    return Number(/worker_count = (\d+)/.exec(this.gitlab.file("main.tf", ref))?.[1]);
  }

  start(args: string[] = POOL_FLAGS, env: object = {}): OperatorProcess {
    const operator = new OperatorProcess(args, { env: { ...this.env, ...env } });
    this.operators.push(operator);
    return operator;
  }

  /** Runs it to its end. */
  async run(args: string[], env?: object) {
    const operator = this.start(args, env);
    return Object.assign(operator, { code: await operator.exited });
  }

  write(name: string, content: string | Buffer): string {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    return path;
  }

  /** Workers that joined a day ago and have no CPU left. */
  addFullWorkers(count: number, options: Parameters<typeof rawNode>[0] = {}): void {
    for (let index = 0; index < count; index++) {
      const name = `worker-${index}`;
      this.kube.apply(rawNode({ name, createdAt: Date.now() - 86_400_000, ...options }));
      this.kube.apply(rawPod({ name: `database-${index}`, owner: "database", nodeName: name, cpu: 4 }));
    }
  }

  /** Pending unless given a node. Calling it again with the same name replaces the pods. */
  addPods(count: number, { name = "web", ...options }: Parameters<typeof rawPod>[0] = {}): void {
    for (let index = 0; index < count; index++)
      this.kube.apply(rawPod({ name: `${name}-${index}`, owner: name, ...options }));
  }

  async close(): Promise<void> {
    await Promise.all(this.operators.map((operator) => operator.stop("SIGKILL")));
    await Promise.all([this.kube.close(), this.gitlab.close()]);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
