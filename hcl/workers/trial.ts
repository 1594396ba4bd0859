// Tries other values for one number, and sees what `terraform plan` would add and remove.
import { Unknown } from "../evaluation/data.js";
import type { NumberLiteral } from "../evaluation/evaluation.js";
import { once } from "../syntax/once.js";
import { Run, type BlockInstance, type DeployedBlock } from "./blocks.js";
import type { Producer, Survey } from "./survey.js";
import { sizeOf, unitsIn, type Unit } from "./units.js";

/** What one step of a count does. */
export interface Step {
  /** The value that it starts from. */
  readonly from: number;
  readonly grown: readonly Unit[];
  readonly shrunk: readonly Unit[];
  readonly machinesAdded: number;
}

export class Trial {
  /** The blocks that make machines and look at the number. */
  readonly producers: readonly Producer[];
  private readonly runs = new Map<number, Run>();

  constructor(
    readonly survey: Survey,
    readonly literal: NumberLiteral,
  ) {
    this.producers = survey.producers.filter(({ numbers }) => numbers.has(literal.id));
  }

  readonly dependents = once(() => this.survey.dependentsOf(this.literal));

  runAt(value: number): Run {
    const { deployment, workspace } = this.survey;
    const run =
      this.runs.get(value) ??
      new Run(deployment, workspace, { numbers: new Map([[this.literal.id, value]]) });
    this.runs.set(value, run);
    return run;
  }

  unitsAt(value: number, blocks: readonly DeployedBlock[]): Map<string, Unit> | undefined {
    return unitsIn(this.runAt(value), blocks);
  }

  /** A machine's own instance, and those with its key in other blocks that the number repeats. */
  instancesAround({ run, instance }: Unit): BlockInstance[] {
    const keyOf = ({ path }: BlockInstance): unknown => path.findLast(({ key }) => key !== undefined)?.key;
    const others = this.dependents().filter(({ block }) => block !== instance.block);
    const instances = others
      .map(({ block }) => run.instancesOf(block))
      .flatMap((found) => (found instanceof Unknown ? [] : found));
    return [instance, ...instances.filter((other) => keyOf(other) === keyOf(instance))];
  }

  /** The step up from the present value, or the step to it where the count can go no higher. */
  step(): Step | undefined {
    const { value } = this.literal;
    const steps = [value, value - 1].filter((from) => from >= 0);
    for (const from of steps) {
      const step = this.stepFrom(
        from,
        this.producers.filter(({ units }) => !(units instanceof Unknown)).map(({ block }) => block),
      );
      if (step && step.grown.length > 0) return step;
    }
    return undefined;
  }

  stepFrom(from: number, blocks: readonly DeployedBlock[]): Step | undefined {
    const step = stepBetween(this.runAt(from), this.runAt(from + 1), blocks);
    return step && { ...step, from };
  }
}

export function stepBetween(
  first: Run,
  second: Run,
  blocks: readonly DeployedBlock[],
): Omit<Step, "from"> | undefined {
  const [before, after] = [unitsIn(first, blocks), unitsIn(second, blocks)];
  if (!before || !after) return undefined;
  const growthOf = (unit: Unit): number => sizeOf(unit) - sizeOf(before.get(unit.address));
  const grown = withoutCompanions([...after.values()].filter((unit) => growthOf(unit) > 0));
  const shrunk = [...before.values()].filter((unit) => sizeOf(unit) > sizeOf(after.get(unit.address)));
  return { grown, shrunk, machinesAdded: grown.reduce((sum, unit) => sum + growthOf(unit), 0) };
}

/** Drops what only goes with the machines: a remote module that sets them up, or `worker_x` beside `worker`. */
function withoutCompanions(units: readonly Unit[]): Unit[] {
  const isCertain = ({ instance }: Unit): boolean =>
    instance.block.kind === "machine" || instance.block.kind === "pool";
  if (units.some(isCertain)) return units.filter(isCertain);
  const addresses = units.map(({ instance }) => instance.block.address);
  return units.filter(
    ({ instance }) => !addresses.some((other) => instance.block.address.startsWith(`${other}_`)),
  );
}

export function totalOf(units: ReadonlyMap<string, Unit>): number {
  return [...units.values()].reduce((sum, unit) => sum + sizeOf(unit), 0);
}
