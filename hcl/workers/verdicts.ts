// Whether a count or a set of switches is offered, and how early.
import type { Checkout } from "../configuration/checkout.js";
import { nameOf } from "../deployments/deployment.js";
import { readCount } from "../editor/count.js";
import type { Role } from "../naming/roles.js";
import type { Place } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";
import type { Assessment } from "./assess.js";
import type { NamedMachines } from "./named-machines.js";
import { blocker, warning, type Note } from "./notes.js";
import { proposeSpares, proposeSwitches } from "./propose-switches.js";
import type { Survey } from "./survey.js";
import type { Unit } from "./units.js";
import { toSwitchedCount, toWorkerCount, type WorkerCount } from "./worker-count.js";

export interface Verdict {
  readonly rank: number;
  readonly count?: WorkerCount;
  readonly notes: readonly Note[];
}

/** Two diffs may touch the same lines, so only one is printed. Switches come before spares. */
export function judgeNamed(
  named: readonly NamedMachines[],
  all: readonly NamedMachines[],
  checkout: Checkout,
  within: string,
): Verdict[] {
  const rankOfNamed = ({ survey, machines: [added], workers }: NamedMachines): number =>
    rankOf(survey, added, "worker", workers.length);
  const inOrder = named.toSorted(
    (a, b) => Math.sign(a.switches.length) - Math.sign(b.switches.length) || rankOfNamed(b) - rankOfNamed(a),
  );
  let hasDiff = false;
  return inOrder.map((one) => {
    const { collection, survey, switches } = one;
    const rank = rankOfNamed(one);
    const sharer = all.find((other) => other.collection.id === collection.id && other.survey !== survey);
    const notes = [...one.notes, ...(sharer ? [describeSharing(collection, survey, sharer.survey)] : [])];
    if (isBlocked({ notes })) return { rank, notes: notes.filter(({ severity }) => severity === "blocker") };
    const count = toSwitchedCount(one);
    if (count && !canEdit(count, checkout))
      return {
        rank,
        notes: [
          blocker(
            collection,
            `Terrascaler cannot edit these switches. Give each worker its own ${one.field}, as a plain 0 or 1.`,
          ),
        ],
      };
    if (switches.some(({ digit }) => digit.value === 0)) return { rank, count, notes };
    const later = count
      ? warning(
          collection,
          "Every entry is switched on, so the pool cannot grow. Add spare entries, switched off.",
        )
      : blocker(
          collection,
          "This too has one entry for each machine. Apply the diff, and run init again for the next one.",
        );
    const proposal = hasDiff ? later : (count ? proposeSpares : proposeSwitches)(one, checkout, within);
    hasDiff ||= proposal.diff !== undefined;
    return { rank, count, notes: [proposal, ...notes] };
  });
}

function describeSharing(place: Place, ...surveys: Survey[]): Note {
  const names = surveys
    .map(({ deployment }) => nameOf(deployment))
    .sort()
    .join(" and ");
  return blocker(
    place,
    `This sets the workers of both ${names}, so changing it would grow two clusters. Set them in each.`,
  );
}

export function judge(assessment: Assessment, all: readonly Assessment[], checkout: Checkout): Verdict {
  const { trial, address, added } = assessment;
  const { literal, survey } = trial;
  const notes = [...assessment.notes];
  const sharer = all.find((other) => other.trial.literal.id === literal.id && other.trial.survey !== survey);
  if (sharer) notes.push(describeSharing(literal, survey, sharer.trial.survey));
  const isAlternative = (other: Assessment): boolean =>
    other !== assessment &&
    other.trial.survey === survey &&
    other.added.address === added.address &&
    !isBlocked(other);
  if (!isBlocked(assessment) && all.some((other) => isAlternative(other) && other.trial.literal.value > 0)) {
    notes.push(
      blocker(
        literal,
        `${added.instance.block.address} is counted by this number together with another. Give it one count.`,
      ),
    );
  }
  const count = address && toWorkerCount(assessment, address);
  if (!count || !canEdit(count, checkout)) {
    notes.push(
      blocker(
        literal,
        `The count of ${added.instance.block.address} stands inside an expression, where Terrascaler cannot edit it. Move the number to a local or a variable of its own.`,
      ),
    );
  }
  const blockers = notes.filter(({ severity }) => severity === "blocker");
  const rank = rankOf(survey, added, assessment.role, literal.value);
  return blockers.length > 0 ? { rank, notes: blockers } : { rank, count, notes };
}

function isBlocked({ notes }: { notes: readonly Note[] }): boolean {
  return notes.some(({ severity }) => severity === "blocker");
}

function canEdit({ file, target, line, count }: WorkerCount, checkout: Checkout): boolean {
  try {
    const content = checkout.read(file);
    const found = content && readCount(content, target);
    return found?.line === line && found.value === count && !file.startsWith("../");
  } catch (error) {
    if (error instanceof TargetError) return false;
    throw error;
  }
}

function rankOf(survey: Survey, added: Unit | undefined, role: Role | undefined, size: number): number {
  const isProduction =
    /(^|[^a-z])(prod|production|prd|live)([^a-z]|$)/.test(nameOf(survey.deployment)) &&
    !/non-?prod/.test(nameOf(survey.deployment));
  const isSystemPool = added?.group?.path[0] === "default_node_pool";
  return (isProduction ? 8 : 0) + (role === "worker" ? 4 : 0) + (size > 0 ? 2 : 0) + (isSystemPool ? 0 : 1);
}
