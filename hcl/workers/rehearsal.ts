// Works out every deployment with and without a patch, to see that it changes nothing and that its switches work.
import type { Checkout } from "../configuration/checkout.js";
import { nameOf } from "../deployments/deployment.js";
import { locateValue } from "../editor/locate.js";
import { asText, isFields, isList, leavesOf, Unknown, type Data } from "../evaluation/data.js";
import { applyEdits, diffOf, type Edit } from "../patch/edits.js";
import { SWITCH_FIELD } from "../patch/filter.js";
import { addSpares, tokensIn } from "../patch/spares.js";
import type { Source } from "../syntax/source.js";
import { Analysis } from "./analysis.js";
import type { DeployedBlock } from "./blocks.js";
import type { NamedMachines } from "./named-machines.js";
import type { Survey } from "./survey.js";
import type { Patch } from "./switch-edits.js";
import { examineSwitches, switchedEntriesOf } from "./switches.js";

const MAX_STEPS = 12_000_000;
const MAX_SEARCHED_FILES = 2000;
const TEXT_FILE =
  /(^|\/)[^./]+$|\.(tf|tofu|tfvars|hcl|json|ya?ml|ini|cfg|conf|toml|sh|tf?tpl|tpl|tmpl|j2|txt|md|zone|csv)$/;
export const NOT_WORKING = "the switches would not work";

/** What each deployment makes, by its name, with a line for each instance. */
type Outcome = Map<string, ReadonlySet<string>>;

export class Rehearsal {
  private readonly analysis: Analysis;
  private readonly surveys: readonly Survey[];
  private readonly before: Outcome;

  constructor(
    private readonly machines: NamedMachines,
    private readonly checkout: Checkout,
    private readonly within: string,
  ) {
    this.analysis = new Analysis(checkout, within, MAX_STEPS);
    const directories = new Set(machines.survey.blocks.map(({ module }) => module.directory));
    const isAffected = ({ blocks, run }: Survey): boolean =>
      run.evaluation.collections.has(machines.collection.id) ||
      blocks.some(({ module }) => directories.has(module.directory));
    const found = examineAll(this.analysis, (survey) =>
      isAffected(survey) ? { survey, lines: outcomeOf(survey) } : [],
    );
    this.surveys = found.map(({ survey }) => survey);
    this.before = new Map(found.map(({ survey, lines }) => [nameOf(survey.deployment), lines]));
  }

  /** An address may be in an inventory, or be one that only a formula gives. */
  spares(): Edit[] {
    const { files } = this.analysis;
    const paths = new Set([
      ...this.checkout.paths,
      ...this.checkout.listBelow(".").filter((path) => TEXT_FILE.test(path)),
    ]);
    const texts = [...paths].slice(0, MAX_SEARCHED_FILES).map((path) => files.text(path));
    const { collection, workers } = this.machines;
    return addSpares(
      collection.source,
      workers,
      tokensIn([...texts, ...[...this.before.values()].flatMap((lines) => [...lines])]),
    );
  }

  /** A string says what speaks against the patch. */
  try({ edits, variable }: Patch): { diff: string } | string {
    const doubt = variable && this.surveys.flatMap((survey) => doubtAbout(variable, survey))[0];
    if (doubt !== undefined) return doubt;
    const texts = applyEdits(edits);
    const patched = new Analysis(withTexts(this.checkout, texts), this.within, MAX_STEPS);
    const [own, seen] = [nameOf(this.machines.survey.deployment), new Set<string>()];
    const [fault] = examineAll(patched, (survey) => {
      const name = nameOf(survey.deployment);
      const before = this.before.get(name);
      if (!before) return [];
      const after = outcomeOf(survey);
      seen.add(name);
      const changed = [...before, ...after].find((line) => before.has(line) !== after.has(line));
      if (changed !== undefined)
        return `it would change ${changed.split(" ")[0] ?? ""}${name === "." ? "" : ` in ${name}`}`;
      return name === own ? faultOfSwitches(survey, texts, this.machines) : [];
    });
    const isComplete =
      this.analysis.failures.length + patched.failures.length === 0 &&
      patched.files.unreadable.size <= this.analysis.files.unreadable.size &&
      [own, ...this.before.keys()].every((name) => seen.has(name));
    return fault ?? (isComplete ? { diff: diffOf(texts) } : "not every caller can be worked out");
  }
}

function examineAll<Result>(
  analysis: Analysis,
  look: (survey: Survey) => Result | readonly Result[],
): Result[] {
  return analysis.layout.deployments.flatMap((deployment) => analysis.examine(deployment, look));
}

function withTexts(checkout: Checkout, texts: ReadonlyMap<Source, string>): Checkout {
  const { top, paths, list, listBelow } = checkout;
  const contents = new Map([...texts].map(([{ path }, text]) => [path, Buffer.from(text)]));
  const read: Checkout["read"] = (path) => {
    const file = checkout.read(path);
    return file && { path: file.path, bytes: contents.get(file.path) ?? file.bytes };
  };
  return { top, paths, list, listBelow, read };
}

function outcomeOf({ blocks, run }: Survey): Set<string> {
  const lines = blocks
    .filter(({ path }) => path.at(-1)?.type !== "locals")
    .flatMap((block) => {
      const instances = run.instancesOf(block);
      if (instances instanceof Unknown) return block.address;
      return instances.map((instance) => {
        const values = leavesOf(run.argumentsOf(instance)).map(
          ([path, value]) => `${path.join(".")}=${asText(value) ?? ""}`,
        );
        return [instance.address, ...values.sort()].join(" ");
      });
    });
  const failedChecks = run.evaluation.overruns.filter(({ problem }) => problem.startsWith("a condition"));
  return new Set([
    ...lines,
    ...failedChecks.map(({ problem }) => `${/\S+\.\S+/.exec(problem)?.[0] ?? ""} fails`),
  ]);
}

/** Values are compared, and types are not. Those matter only to `terraform_data`, which takes any. */
function doubtAbout(
  { module, name, type }: NonNullable<Patch["variable"]>,
  { blocks, deployment, run }: Survey,
): string[] {
  const isEmpty = (data: Data | undefined): boolean =>
    isFields(data) ? data.size === 0 : isList(data) && data.length === 0;
  const holdsEmpty = (data: Data): boolean =>
    isEmpty(data) || (isFields(data) ? [...data.values()] : isList(data) ? data : []).some(holdsEmpty);
  const keepsEmptyCollection = (block: DeployedBlock): boolean => {
    const instances = block.type === "terraform_data" ? run.instancesOf(block) : [];
    return (instances instanceof Unknown ? [] : instances).some(
      (instance) =>
        [...instance.body().reach().keys()].some(
          ({ definition, value }) => definition.label === `var.${name}` && holdsEmpty(value ?? null),
        ) && [...run.argumentsOf(instance).values()].some(holdsEmpty),
    );
  };
  const passesUnknownType = ({ path, module: caller }: DeployedBlock): boolean =>
    path
      .slice(-1)
      .some(
        (call) =>
          deployment.moduleCalledBy(caller, call)?.directory === module.directory &&
          call.settings().get(name)?.value.kind === "expression",
      );
  const block = blocks.find(type.collection ? keepsEmptyCollection : passesUnknownType);
  return block ? [`the type of var.${name} might change for ${block.address}`] : [];
}

function faultOfSwitches(
  survey: Survey,
  texts: ReadonlyMap<Source, string>,
  { collection, address }: NamedMachines,
): string[] {
  const file = survey.workspace.files.parse(collection.source.path);
  if (!file || !texts.has(collection.source)) return ["the edited file cannot be read"];
  const isMoved = address.type === "resource" || address.type === "module";
  const value = isMoved
    ? file.document.blocks.at(-1)?.body.entries()[0]?.value
    : locateValue(file.source, file.document, address);
  const entries = value ? switchedEntriesOf(file.source, value, [SWITCH_FIELD]) : [];
  const notes = examineSwitches(survey, entries, SWITCH_FIELD)?.notes;
  const fault = notes?.find(({ severity }) => severity === "blocker");
  if (fault) return [`${NOT_WORKING}. ${fault.message.replace(/\.$/, "")}`];
  return notes ? [] : [NOT_WORKING];
}
