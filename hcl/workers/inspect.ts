// The traps around a count that the user has chosen.
import { posix } from "node:path";
import type { Checkout } from "../configuration/checkout.js";
import { nameOf, type Deployment } from "../deployments/deployment.js";
import { deploymentOfValues } from "../deployments/find-deployments.js";
import { addressOf, isSwitched, namesIn, type Target } from "../editor/address.js";
import { routeTo } from "../editor/address-at.js";
import { locate } from "../editor/locate.js";
import { switchDigitsIn } from "../editor/switches.js";
import { literalOf, type NumberLiteral } from "../evaluation/evaluation.js";
import { isMachineProperty } from "../naming/roles.js";
import type { SourceFile } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";
import { Analysis, DEFAULT_MAX_SIZE } from "./analysis.js";
import { assess, type Assessment } from "./assess.js";
import { capByName, findCap } from "./cap.js";
import { obstacleTo } from "./groups.js";
import { blocker, describeNote, describePlace, warning, withoutRepeats, type Note } from "./notes.js";
import type { Survey } from "./survey.js";
import { examineSwitches } from "./switches.js";
import { Trial } from "./trial.js";

const MAX_STEPS = 3_000_000;
/** The operator's loop waits for this. */
const MAX_STEPS_IN_ONE_FILE = 400_000;
/** Trying a vast maximum would spend those steps, and hide a cap far below it. */
const HIGHEST_CAP = 1000;

/** What the pool's settings say, so that a trap which they allow for is not reported. */
export interface PoolTerms {
  readonly maxSize?: number;
  readonly countOffset?: number;
  readonly countPerZone?: boolean;
}

export interface Inspection {
  /** Each starts with a file and a line. */
  readonly warnings: readonly string[];
  /** Only where it is below the pool's own maximum. */
  readonly cap?: { readonly maxSize: number; readonly reason: string };
}

/** The warnings and the cap that the count's own file shows. A count that cannot be read has none. */
export function inspectCount(file: SourceFile, target: Target, terms: PoolTerms = {}): Inspection {
  const checkout: Checkout = {
    top: "/repository",
    paths: [file.path],
    list: (directory) => (directory === posix.dirname(file.path) ? [file.path] : []),
    listBelow: () => [],
    read: (path) => (path === file.path ? file : undefined),
  };
  const analysis = new Analysis(checkout, posix.dirname(file.path), MAX_STEPS_IN_ONE_FILE);
  const { deployments: found } = analysis.layout;
  const deployments = found.length > 0 ? found : [deploymentOfValues(analysis.files, file.path)];
  const notes = inspect(analysis, deployments, { path: file.path, target, terms, isWhole: false });
  const [cap] = notes
    .flatMap((note) =>
      note.maxSize === undefined ? [] : { maxSize: note.maxSize, reason: describeNote(note) },
    )
    .sort((a, b) => a.maxSize - b.maxSize);
  return { warnings: notes.map(describeNote), cap };
}

/** The same, with the other files of the repository. */
export function inspectCountIn(checkout: Checkout, path: string, target: Target, terms: PoolTerms): Note[] {
  const analysis = new Analysis(checkout, posix.dirname(path), MAX_STEPS);
  return inspect(analysis, analysis.layout.deployments, { path, target, terms, isWhole: true });
}

interface Question {
  readonly path: string;
  readonly target: Target;
  readonly terms: PoolTerms;
  /** Whether the whole repository is in view, so that what is not seen is not there. */
  readonly isWhole: boolean;
}

interface Use {
  readonly notes: readonly Note[];
  readonly deployment: Deployment;
}

function inspect(analysis: Analysis, deployments: readonly Deployment[], question: Question): Note[] {
  const { literal, switches } = digitsAt(analysis, question) ?? {};
  if (!literal) return [];
  const look = (survey: Survey): Use | [] =>
    (switches ? useOfSwitches(survey, switches, question) : useIn(survey, literal, question)) ?? [];
  const uses = deployments.flatMap((deployment) => analysis.examine(deployment, look));
  if (uses.length === 0) {
    const cap = question.isWhole || switches ? [] : capByName(analysis.files, literal);
    return [
      ...explainUnused(analysis, deployments, literal, question),
      ...cap.filter((note) => matters(note, 0, question)),
    ];
  }
  const names = uses.map(({ deployment }) => nameOf(deployment));
  const shared =
    uses.length > 1
      ? [
          warning(
            literal,
            `This number is read by ${names.join(" and ")}, so raising it may grow more than one cluster. Set the count in each of them.`,
          ),
        ]
      : [];
  return withoutRepeats([...uses.flatMap(({ notes }) => notes), ...shared]);
}

/** For switches, `literal` is the first of them. */
function digitsAt(
  { files }: Analysis,
  { path, target }: Question,
): { literal?: NumberLiteral; switches?: NumberLiteral[] } | undefined {
  try {
    const file = files.parse(path);
    if (!file) return undefined;
    if (isSwitched(target)) {
      const ours = switchDigitsIn(file.source, target);
      const switches = ours.map(({ start, content }) => literalOf({ source: file.source, start }, content));
      return { literal: switches[0], switches };
    }
    const { start, content } = locate(file.source, file.document, addressOf(path, target));
    return { literal: literalOf({ source: file.source, start }, content) };
  } catch (error) {
    if (error instanceof TargetError) return undefined;
    throw error;
  }
}

function useOfSwitches(
  survey: Survey,
  switches: readonly NumberLiteral[],
  question: Question,
): Use | undefined {
  const field = /[\w-]+(?=\W*$)/.exec(question.target.attribute)?.[0] ?? "";
  const notes = examineSwitches(
    survey,
    switches.map((digit) => ({ digit })),
    field,
  )?.notes;
  // One file may not show the filter, and then the switches only seem to do nothing.
  return (
    notes && {
      deployment: survey.deployment,
      notes: notes.filter((note) => question.isWhole && matters(note, 0, question)),
    }
  );
}

/** Undefined where nothing in the deployment is repeated or sized by the number. */
function useIn(survey: Survey, literal: NumberLiteral, question: Question): Use | undefined {
  const { deployment } = survey;
  const trial = new Trial(survey, literal);
  const ceiling = Math.min(question.terms.maxSize ?? DEFAULT_MAX_SIZE, HIGHEST_CAP);
  const assessment = assess(trial, ceiling);
  if (assessment?.role === "worker" || assessment?.role === "node") {
    const notes = [
      ...assessment.notes.filter((note) => matters(note, assessment.countOffset, question)),
      ...contradictions(assessment, question),
    ];
    return { deployment, notes };
  }
  if (!assessment && trial.dependents().length === 0) return undefined;

  const cap = findCap(trial, assessment?.step, ceiling);
  const obstacles = assessment?.step.grown.flatMap((unit) => obstacleTo(unit, survey.blocks) ?? []) ?? [];
  const isWrong = assessment?.role === "control-plane" && assessment.notes.length === 0;
  const wrong = isWrong
    ? [
        warning(
          literal,
          `This number seems to count the control plane, in ${assessment.added.instance.block.address}. Run \`terrascaler init\` to find the count of the workers.`,
        ),
      ]
    : [];
  const limits = cap.notes.filter((note) => matters(note, 0, question));
  return {
    deployment,
    notes: [...wrong, ...(assessment?.notes ?? []), ...obstacles, ...limits],
  };
}

function matters({ topic, maxSize = 0 }: Note, countOffset: number, { terms, isWhole }: Question): boolean {
  switch (topic) {
    case "cap":
      return (terms.maxSize ?? Infinity) > maxSize;
    case "offset":
      return (terms.countOffset ?? 0) !== countOffset;
    case "possible-offset":
      return isWhole && !terms.countOffset;
    case "zones":
      return !terms.countPerZone;
    case "advice":
      return false;
    case "unseen":
      return isWhole;
    default:
      return true;
  }
}

function contradictions(
  { trial, role, countOffset, added }: Assessment,
  { terms, isWhole }: Question,
): Note[] {
  if (!isWhole || role !== "worker" || countOffset > 0 || !terms.countOffset || added.group) return [];
  return [
    warning(
      trial.literal,
      `countOffset is ${terms.countOffset}, but every machine of this count seems to be a worker. Remove countOffset unless the selector leaves some out.`,
    ),
  ];
}

function explainUnused(
  analysis: Analysis,
  deployments: readonly Deployment[],
  literal: NumberLiteral,
  { path }: Question,
): Note[] {
  const route = routeTo(literal);
  const winner = route?.values
    .map((value) => analysis.workspace.overridden.get(value))
    .find((found) => found !== undefined);
  if (winner) {
    return [
      blocker(
        literal,
        `This value is overridden by ${winner.label} at ${describePlace(winner)}, so changing it does nothing. Point at the value that wins; \`terrascaler init\` finds it.`,
      ),
    ];
  }
  const twin = path.replace(/\.tf(?=(\.json)?$)/, ".tofu");
  if (twin !== path && analysis.files.checkout.list(posix.dirname(path)).includes(twin)) {
    return [
      warning(
        literal,
        `OpenTofu reads ${twin} instead of this file. If your pipeline runs OpenTofu, point at that one.`,
      ),
    ];
  }
  const name = (route && namesIn(route.address).at(-1)) ?? "";
  // `gpu_count` may as well count GPU workers.
  if (isMachineProperty(name) && !/count$/i.test(name)) {
    return [
      blocker(
        literal,
        `${name} is the size of a machine, not a number of machines, so raising it would add no node. Run \`terrascaler init\` to find the count.`,
      ),
    ];
  }
  return deployments.flatMap((deployment) =>
    analysis.examine(deployment, (survey) => boundIn(survey, literal, name)),
  );
}

/** The number is a minimum, a maximum or an initial count, which a pool reads without changing its size. */
function boundIn(survey: Survey, literal: NumberLiteral, name: string): Note[] {
  const readers = survey.producers.filter(({ written }) => written().has(literal.id));
  const isPool = readers.some(({ block }) => block.kind === "pool" || block.kind === "remote-module");
  if (!isPool || !/(^|_)(min|max|initial)(_|$)/.test(name)) return [];
  return [
    warning(
      literal,
      `${name} is a bound or an initial count, and not the size of the pool. Run \`terrascaler init\` to find the size.`,
    ),
  ];
}
