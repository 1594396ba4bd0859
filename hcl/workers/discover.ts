// Finds the counts of workers in a checkout. A wrong number is worse than none, so any doubt drops it.
import { isWithin, type Checkout } from "../configuration/checkout.js";
import { nameOf, type Deployment } from "../deployments/deployment.js";
import { readCount } from "../editor/count.js";
import { Unknown } from "../evaluation/data.js";
import { mentionsKubernetes, mentionsOtherSystem } from "../naming/roles.js";
import { TargetError } from "../syntax/target-error.js";
import { Analysis, DEFAULT_MAX_SIZE } from "./analysis.js";
import { assess, type Assessment } from "./assess.js";
import { isManagedKubernetes, POOL_TYPES } from "./catalog.js";
import { explainGroups, explainMachines } from "./no-count.js";
import { blocker, noteFromMessage, withoutRepeats, type Note } from "./notes.js";
import type { Survey } from "./survey.js";
import { Trial } from "./trial.js";
import { toWorkerCount, type WorkerCount } from "./worker-count.js";

const MAX_STEPS = 6_000_000;
const KUBERNETES = /kube|\bk[038]s|_k[038]s|\brke|talos/i;

export interface Discovery {
  /** Best first. */
  readonly counts: readonly WorkerCount[];
  readonly notes: readonly Note[];
}

interface Result {
  readonly deployment: Deployment;
  /** The numbers that add workers, whether or not they are safe. */
  readonly assessments: readonly Assessment[];
  readonly notes: readonly Note[];
}

/** Looks at the deployments in the directory `within`. Those elsewhere matter only if they share a count. */
export function discoverCounts(checkout: Checkout, within = "."): Discovery {
  const analysis = new Analysis(checkout, within, MAX_STEPS);
  const { deployments } = analysis.layout;
  const examine = (deployment: Deployment): Result[] => analysis.examine(deployment, examineDeployment);
  const results = deployments.filter(({ directory }) => isWithin(within, directory)).flatMap(examine);
  const found = results.flatMap(({ assessments }) => assessments);
  const mayBeShared = found.some(({ trial }) => !isWithin(within, trial.literal.source.path));
  const elsewhere = mayBeShared
    ? deployments.filter(({ directory }) => !isWithin(within, directory)).flatMap(examine)
    : [];
  const everywhere = [...found, ...elsewhere.flatMap(({ assessments }) => assessments)];

  const hasKubernetes = found.some(isSurelyKubernetes);
  const judged = found
    .filter((assessment) => !hasKubernetes || isSurelyKubernetes(assessment))
    .map((assessment) => judge(assessment, everywhere, checkout))
    .sort((a, b) => rankOf(b.assessment) - rankOf(a.assessment));
  const counts = judged.flatMap(({ count }) => count ?? []);
  const notes = [...judged.flatMap((one) => one.notes), ...results.flatMap((result) => result.notes)];
  if (counts.length + notes.length === 0) notes.push(explainNothing(analysis, within));
  const unreadable = [...analysis.files.unreadable.values()].map(({ problem }) => problem);
  const problems = [...unreadable, ...analysis.layout.problems].map(noteFromMessage);
  return { counts, notes: withoutRepeats([...notes, ...problems, ...analysis.failures]) };
}

function examineDeployment(survey: Survey): Result {
  const literals = new Map(survey.producers.flatMap(({ numbers }) => [...numbers]));
  const all = [...literals.values()].flatMap(
    (literal) => assess(new Trial(survey, literal), Math.max(DEFAULT_MAX_SIZE, 2 * literal.value)) ?? [],
  );
  const relevant = all.filter(({ role, notes }) => role === "worker" || role === "node" || notes.length > 0);
  // The 1 in `var.workers + 1` adds a worker too, and needs no word.
  const assessments = relevant.filter(
    ({ address, added: { instance } }) =>
      address ?? !relevant.some((other) => other.address && other.added.instance.block === instance.block),
  );
  const explained = new Set(
    assessments.flatMap(({ step }) => step.grown.map(({ instance }) => instance.block)),
  );
  const taken = new Set<string>();
  const notes = survey.producers.flatMap((producer) => [
    ...explainGroups(producer, survey),
    ...(explained.has(producer.block) ? [] : explainMachines(producer, survey, taken)),
  ]);
  return { deployment: survey.deployment, assessments, notes };
}

function judge(
  assessment: Assessment,
  all: readonly Assessment[],
  checkout: Checkout,
): { assessment: Assessment; count?: WorkerCount; notes: Note[] } {
  const { trial, address, added } = assessment;
  const { literal, survey } = trial;
  const notes = [...assessment.notes];
  const sharer = all.find((other) => other.trial.literal.id === literal.id && other.trial.survey !== survey);
  if (sharer) {
    const names = [survey, sharer.trial.survey]
      .map(({ deployment }) => nameOf(deployment))
      .sort()
      .join(" and ");
    notes.push(
      blocker(
        literal,
        `This number sets the workers of both ${names}, so raising it would grow two clusters. Set the count in each of them.`,
      ),
    );
  }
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
  return blockers.length > 0 ? { assessment, notes: blockers } : { assessment, count, notes };
}

function isBlocked({ notes }: Assessment): boolean {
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

/** An application has workers too. Where Kubernetes is in sight, only what is near it counts. */
function isSurelyKubernetes({ added, trial: { survey } }: Assessment): boolean {
  const { type, module, labels, path } = added.instance.block;
  if (POOL_TYPES.get(type)?.isKubernetes || isManagedKubernetes(type)) return true;
  const names = [type, ...labels, survey.deployment.directory].join(" ");
  if (mentionsKubernetes(names) || path.some((step) => step.mayHold(KUBERNETES))) return true;
  if (mentionsOtherSystem(names)) return false;
  const hasManagedCluster = survey.producers.some(
    ({ block, units }) => POOL_TYPES.get(block.type)?.isKubernetes && !(units instanceof Unknown),
  );
  return (
    survey.hasControlPlane() ||
    (!hasManagedCluster && module.sources.some(({ text }) => KUBERNETES.test(text)))
  );
}

function rankOf({ role, trial: { literal, survey }, added }: Assessment): number {
  const isProduction =
    /(^|[^a-z])(prod|production|prd|live)([^a-z]|$)/.test(nameOf(survey.deployment)) &&
    !/non-?prod/.test(nameOf(survey.deployment));
  const isSystemPool = added.group?.path[0] === "default_node_pool";
  return (
    (isProduction ? 8 : 0) +
    (role === "worker" ? 4 : 0) +
    (literal.value > 0 ? 2 : 0) +
    (isSystemPool ? 0 : 1)
  );
}

function explainNothing({ layout, files }: Analysis, within: string): Note {
  const [caller] = layout.callers.get(within)?.filter((directory) => directory !== within) ?? [];
  const hasDeployment = layout.deployments.some(({ directory }) => isWithin(within, directory));
  const hasFiles = files.checkout.paths.some((path) => isWithin(within, path));
  const message =
    caller !== undefined
      ? `This is a module that ${caller} calls, and a caller's values beat its defaults. Run init there.`
      : hasDeployment
        ? "No block here makes Kubernetes workers that init can recognise. If one does, point at its count by hand; docs/targets.md shows how."
        : hasFiles
          ? "There is no root module here, only modules for others to call. Run init where they are called."
          : "There are no Terraform, OpenTofu or Terragrunt files here. Name the directory that has them.";
  return { file: within, line: 1, message, severity: "blocker" };
}
