// A deployment as it stands: what makes machines, and which numbers each of those blocks looks at.
import type { Deployment } from "../deployments/deployment.js";
import { Unknown, untraced } from "../evaluation/data.js";
import type { Cell, NumberLiteral, Workspace } from "../evaluation/evaluation.js";
import type { Choice } from "../evaluation/module-instance.js";
import { once } from "../syntax/once.js";
import { blocksOf, Run, type DeployedBlock } from "./blocks.js";
import { leavesIn } from "./machine-facts.js";
import { blocksThatMayRead } from "./mentions.js";
import { isControlPlane, roleOf, roleOfLabels } from "./unit-roles.js";
import { isMachineModule, unitsOf, type Unit } from "./units.js";

const REPEATED = /\b(count|for_each)\b/;
/** A block with none of these can depend on a count only through its own `count` or `for_each`. */
const MAY_LIMIT = /\b(range|slice)\(|\b(validation|precondition)\b/;

/** A block, and the numbers that were looked at to work out something about it. */
export interface Dependency {
  readonly block: DeployedBlock;
  readonly cell: Cell;
  readonly numbers: ReadonlyMap<string, NumberLiteral>;
}

export interface Producer extends Dependency {
  readonly units: readonly Unit[] | Unknown;
  /** The ids of the numbers and collections that were read on the way, whether or not they were looked at. */
  readonly written: () => ReadonlySet<string>;
}

export class Survey {
  readonly blocks: readonly DeployedBlock[];
  readonly run: Run;
  /** The blocks that make machines. */
  readonly producers: readonly Producer[];

  constructor(
    readonly deployment: Deployment,
    readonly workspace: Workspace,
  ) {
    this.blocks = blocksOf(deployment, workspace);
    this.run = new Run(deployment, workspace);
    const produce = (block: DeployedBlock): Producer => {
      const { result, ...dependency } = this.observe(block, () => unitsOf(this.run, block));
      const written = once(
        () => new Set([...dependency.cell.reach().keys()].flatMap(({ defines }) => [...defines])),
      );
      return { ...dependency, units: result, written };
    };
    const real = this.blocks
      .filter(({ kind }) => kind === "machine" || kind === "pool" || kind === "remote-module")
      .map(produce)
      .filter(
        ({ block, units }) =>
          block.kind !== "remote-module" ||
          isMachineModule(block) ||
          (!(units instanceof Unknown) && units.length > 0),
      );
    const standIns = real.length > 0 ? [] : this.blocks.filter(({ kind }) => kind === "stand-in");
    this.producers = [...real, ...standIns.map(produce)];
  }

  /** Where the size of a block is picked from a map by an input, each value that the input may have. */
  choices(): Choice[] {
    const inputs = this.producers
      .flatMap(({ units }): unknown[] => (units instanceof Unknown ? [units] : units.map(({ size }) => size)))
      .flatMap((size) => (size instanceof Unknown ? (size.cause?.input ?? []) : []));
    const [input, keys] = [...this.run.evaluation.choices].find(([name]) => inputs.includes(name)) ?? [];
    return input && keys ? keys.map((value) => ({ input, value })) : [];
  }

  /** Whether some block makes the control plane, or the cloud runs it. */
  readonly hasControlPlane = once(() =>
    this.producers.some(({ block, units }) => {
      if (units instanceof Unknown) return isControlPlane(roleOfLabels(block));
      return sampleOf(units).some((unit) => isControlPlane(roleOf(unit)));
    }),
  );

  /** The numbers in the arguments of each block of machines. */
  readonly machineArguments = once(() =>
    this.producers.flatMap(({ block, units }) => {
      if (units instanceof Unknown || units.some(({ group }) => group)) return [];
      return this.observe(block, () =>
        sampleOf(units)
          .flatMap(leavesIn)
          .map(([, value]) => untraced(value)),
      );
    }),
  );

  /** The blocks that are repeated or limited by this number, which a larger one could break. */
  dependentsOf(literal: NumberLiteral): Dependency[] {
    return blocksThatMayRead(literal, this.blocks, this.workspace.files)
      .flatMap((block) => this.dependencyOf(block))
      .filter(({ numbers }) => numbers.has(literal.id));
  }

  private dependencyOf(block: DeployedBlock): Dependency | [] {
    const own = block.path.at(-1);
    const mayLimit = own?.mayHold(MAY_LIMIT) ?? false;
    const isRepeated =
      ["resource", "data", "module"].includes(own?.type ?? "") &&
      block.path.some((step) => step.mayHold(REPEATED));
    if (!mayLimit && !isRepeated) return [];
    return this.observe(block, () => {
      const instances = this.run.instancesOf(block);
      const last = mayLimit && !(instances instanceof Unknown) ? instances.at(-1) : undefined;
      if (last) this.run.argumentsOf(last);
    });
  }

  private observe<Result>(block: DeployedBlock, look: () => Result): Dependency & { result: Result } {
    const definition = { source: block.source, start: block.start, label: block.address };
    const { result, cell } = this.run.evaluation.observe(definition, look);
    const numbers = new Map([...cell.reach().keys()].flatMap(({ uses }) => [...uses]));
    return { block, cell, numbers, result };
  }
}

/** Control-plane machines come first or last, and working out thousands of machines takes long. */
export function sampleOf<Item>(items: readonly Item[]): readonly Item[] {
  return items.length <= 24 ? items : [...items.slice(0, 16), ...items.slice(-8)];
}
