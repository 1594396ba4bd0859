// The blocks of a deployment, through all its local modules, and their instances in one evaluation.
import { sourceOf, type Declaration, type Module } from "../configuration/module.js";
import { remoteCallOf, rootModuleOf, type Deployment } from "../deployments/deployment.js";
import { isFields, Unknown, type Fields } from "../evaluation/data.js";
import { Evaluation, type Cell, type Changes, type Workspace } from "../evaluation/evaluation.js";
import type { Instance, ModuleInstance } from "../evaluation/module-instance.js";
import { once } from "../syntax/once.js";
import type { Place } from "../syntax/source.js";
import { isAccessory, isMachineType, isStandInType, POOL_TYPES } from "./catalog.js";

const MAX_MODULE_DEPTH = 12;
/** A provisioner that does this works on a machine which exists already. */
const SETS_UP_A_HOST = /remote-exec|ansible|k3sup/;
const EVALUATED = new Set(["resource", "data", "module", "locals", "output", "variable"]);

export type BlockKind = "machine" | "pool" | "remote-module" | "stand-in" | "other";

export interface DeployedBlock extends Place {
  readonly kind: BlockKind;
  /** A resource's type, or a module's source. */
  readonly type: string;
  /** Such as `module.cluster.hcloud_server.worker`. */
  readonly address: string;
  /** The names of the module calls on the way, and then its own. */
  readonly labels: readonly string[];
  /** Those calls, and then itself. Empty for the remote module of a Terragrunt unit. */
  readonly path: readonly Declaration[];
  readonly module: Module;
}

export interface BlockInstance {
  readonly block: DeployedBlock;
  /** The instances of the module calls on the way, and then its own. */
  readonly path: readonly Instance[];
  readonly address: string;
  readonly body: () => Cell;
}

export function blocksOf(deployment: Deployment, workspace: Workspace): DeployedBlock[] {
  const { module, remoteSource, terragruntFile, varFiles, directory } = deployment;
  if (remoteSource === undefined) return blocksInModule(deployment, workspace, module, []);
  const source = workspace.files.parse(terragruntFile ?? varFiles[0] ?? "")?.source;
  const labels = directory.split("/").slice(-1);
  return source
    ? [
        {
          source,
          start: 0,
          kind: "remote-module",
          type: remoteSource,
          address: "inputs",
          labels,
          path: [],
          module,
        },
      ]
    : [];
}

function blocksInModule(
  deployment: Deployment,
  workspace: Workspace,
  module: Module,
  calls: readonly Declaration[],
): DeployedBlock[] {
  workspace.spend(module.declarations.size * 4);
  return [...module.declarations.values()]
    .filter(({ type }) => EVALUATED.has(type))
    .flatMap((declaration) => {
      const path = [...calls, declaration];
      const child = deployment.moduleCalledBy(module, declaration);
      const isRemote = declaration.type === "module" && !child;
      const block: DeployedBlock = {
        source: declaration.source,
        start: declaration.start,
        kind: isRemote ? "remote-module" : kindOf(declaration),
        type: isRemote ? sourceOf(declaration) : (declaration.labels[0] ?? ""),
        address: path.map(({ address }) => address).join("."),
        labels: path.map(({ labels }) => labels.at(-1) ?? ""),
        path,
        module,
      };
      const isEndless = calls.includes(declaration) || calls.length >= MAX_MODULE_DEPTH;
      return child && !isEndless ? [block, ...blocksInModule(deployment, workspace, child, path)] : block;
    });
}

function kindOf({
  type: blockType,
  labels: [type = "", label = ""],
  mayHold,
  settings,
}: Declaration): BlockKind {
  if (blockType !== "resource") return "other";
  if (POOL_TYPES.has(type)) return "pool";
  if (isMachineType(type)) return "machine";
  if (!isStandInType(type) || isAccessory(label)) return "other";
  return mayHold(SETS_UP_A_HOST) && settings().has("provisioner") ? "other" : "stand-in";
}

/** A deployment worked out once, as it stands or with some changes. */
export class Run {
  readonly evaluation: Evaluation;
  private readonly root: ModuleInstance;
  private readonly remoteCall: () => Instance | undefined;

  constructor(deployment: Deployment, workspace: Workspace, changes?: Changes) {
    this.evaluation = new Evaluation(workspace, changes);
    this.root = rootModuleOf(deployment, this.evaluation);
    this.remoteCall = once(() => remoteCallOf(deployment, this.evaluation));
  }

  instancesOf(block: DeployedBlock): BlockInstance[] | Unknown {
    const remoteCall = block.path.length === 0 ? this.remoteCall() : undefined;
    let paths: Instance[][] = [remoteCall ? [remoteCall] : []];
    for (const declaration of block.path) {
      const next: Instance[][] = [];
      for (const path of paths) {
        const module = path.length === 0 ? this.root : path.at(-1)?.child();
        const instances = module?.expand(declaration).instances ?? [];
        if (instances instanceof Unknown) return instances;
        for (const instance of instances) next.push([...path, instance]);
      }
      this.evaluation.workspace.spend(next.length);
      paths = next;
    }
    return paths.flatMap((path) =>
      path.slice(-1).map(({ address, body }) => ({ block, path, address, body })),
    );
  }

  argumentsOf({ body }: Pick<BlockInstance, "body">): Fields {
    const data = this.evaluation.read(body());
    return isFields(data) ? data : new Map();
  }
}

/** As people sort: `worker[9]` before `worker[10]`. */
export const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;
