import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeCount } from "../../../hcl/index.js";

export type ToolName = "terraform" | "tofu" | "terragrunt";

/** Real Terraform, OpenTofu or Terragrunt in one directory. Built-in resources need no provider and no network. */
export class Tool {
  constructor(
    private readonly name: ToolName,
    readonly directory: string,
  ) {}

  init(): void {
    this.run("init");
  }

  apply(): void {
    this.init();
    this.run("apply", "-auto-approve");
  }

  /** Each change, such as `create terraform_data.worker[3]`. */
  plan(): string[] {
    return this.run("plan", "-json")
      .split("\n")
      .filter((line) => line !== "")
      .map((line) => JSON.parse(line))
      .filter(({ type }) => type === "planned_change")
      .map(({ change }) => `${change.action} ${change.resource.addr}`)
      .sort();
  }

  /** Outputs count too. */
  isUpToDate(): boolean {
    return this.run("plan", "-no-color").includes("No changes.");
  }

  /** The `input` of each resource in the state, by its address. */
  machines() {
    const within = ({ resources = [], child_modules = [] }) => [
      ...resources,
      ...child_modules.flatMap(within),
    ];
    const resources = within(JSON.parse(this.run("show", "-json")).values.root_module);
    return new Map(resources.map(({ address, values }) => [address, values.input]));
  }

  private run(...args: string[]): string {
    const env = { PATH: process.env.PATH, HOME: this.directory, CHECKPOINT_DISABLE: "1", TF_INPUT: "0" };
    return execFileSync(this.name, args, { cwd: this.directory, env, encoding: "utf8", stdio: "pipe" });
  }
}

/** Edits the count of a pool that `init --output json` printed, as the operator would. */
export function setCount(directory: string, pool, value: number): void {
  const path = join(directory, pool.file);
  writeFileSync(path, writeCount({ path: pool.file, bytes: readFileSync(path) }, pool, value));
}
