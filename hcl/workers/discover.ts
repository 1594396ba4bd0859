// Finds the counts of workers in a checkout. A wrong number is worse than none, so any doubt drops it.
import { isWithin, type Checkout } from "../configuration/checkout.js";
import type { Deployment } from "../deployments/deployment.js";
import { Unknown } from "../evaluation/data.js";
import { mentionsKubernetes, mentionsOtherSystem } from "../naming/roles.js";
import { Analysis, DEFAULT_MAX_SIZE } from "./analysis.js";
import { assess, type Assessment } from "./assess.js";
import { isManagedKubernetes, POOL_TYPES } from "./catalog.js";
import { findNamedMachines, type NamedMachines } from "./named-machines.js";
import { explainGroups, explainMachines } from "./no-count.js";
import { noteFromMessage, withoutRepeats, type Note } from "./notes.js";
import type { Survey } from "./survey.js";
import { Trial } from "./trial.js";
import type { Unit } from "./units.js";
import { judge, judgeNamed } from "./verdicts.js";
import type { WorkerCount } from "./worker-count.js";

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
  readonly named: readonly NamedMachines[];
  readonly notes: readonly Note[];
}

/** Looks at the deployments in the directory `within`. Those elsewhere matter only if they share a count. */
export function discoverCounts(checkout: Checkout, within = "."): Discovery {
  const analysis = new Analysis(checkout, within, MAX_STEPS);
  const { deployments } = analysis.layout;
  const examine = (deployment: Deployment): Result[] => analysis.examine(deployment, examineDeployment);
  const results = deployments.filter(({ directory }) => isWithin(within, directory)).flatMap(examine);
  const found = results.flatMap(({ assessments }) => assessments);
  const named = results.flatMap((result) => result.named);
  const places = [...found.map(({ trial }) => trial.literal), ...named.map(({ collection }) => collection)];
  const mayBeShared = places.some(({ source }) => !isWithin(within, source.path));
  const elsewhere = mayBeShared
    ? deployments.filter(({ directory }) => !isWithin(within, directory)).flatMap(examine)
    : [];
  const everywhere = [...found, ...elsewhere.flatMap(({ assessments }) => assessments)];

  const isSure = ({ added, trial }: Assessment): boolean => isSurelyKubernetes(added, trial.survey);
  const isSureMap = ({ machines, survey }: NamedMachines): boolean =>
    machines.slice(0, 1).every((machine) => isSurelyKubernetes(machine, survey));
  const hasKubernetes =
    found.some(isSure) ||
    named.some((one) => one.switches.length > 0 && one.machines.length > 0 && isSureMap(one));
  const allNamed = [...named, ...elsewhere.flatMap((result) => result.named)];
  const judged = [
    ...found.filter((one) => !hasKubernetes || isSure(one)).map((one) => judge(one, everywhere, checkout)),
    ...judgeNamed(
      named.filter((one) => !hasKubernetes || isSureMap(one)),
      allNamed,
      checkout,
      within,
    ),
  ].sort((a, b) => b.rank - a.rank);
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
  const counts = all.filter(({ address }) => address);
  const named = findNamedMachines(
    survey,
    new Map(counts.map(({ trial, added }) => [trial.literal.id, added.instance.block])),
  );
  const ofNamed = new Set(named.flatMap(({ blocks }) => blocks));
  const digits = new Set(named.flatMap(({ switches }) => switches.map(({ digit }) => digit.id)));
  const relevant = all
    .filter(({ role, notes }) => role === "worker" || role === "node" || notes.length > 0)
    // Neither a switch nor a number in its filter is a count.
    .filter(({ address, added, trial }) =>
      address ? !digits.has(trial.literal.id) : !ofNamed.has(added.instance.block),
    );
  // The 1 in `var.workers + 1` adds a worker too, and needs no word.
  const assessments = relevant.filter(
    ({ address, added: { instance } }) =>
      address ?? !relevant.some((other) => other.address && other.added.instance.block === instance.block),
  );
  const counted = assessments.flatMap(({ step }) => step.grown.map(({ instance }) => instance.block));
  const explained = new Set([...counted, ...ofNamed]);
  const notes = survey.producers.flatMap((producer) => [
    ...explainGroups(producer, survey),
    ...(explained.has(producer.block) ? [] : explainMachines(producer, survey)),
  ]);
  return { deployment: survey.deployment, assessments, named, notes };
}

/** An application has workers too. Where Kubernetes is in sight, only what is near it counts. */
function isSurelyKubernetes(added: Unit, survey: Survey): boolean {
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
