// The jobs that a pipeline's configuration defines, those of its child pipelines too.
import {
  fieldsOf,
  listOf,
  loadConfig,
  repositoryPath,
  textOf,
  type Config,
  type Fields,
  type ReadText,
} from "./config.js";

const KEYWORDS =
  "default include stages variables workflow spec image services cache before_script after_script";
const MOST_CHILD_LEVELS = 2;
const MOST_MATRIX_JOBS = 200;
const MOST_EXPANSIONS = 3;
const LONGEST_TEXT = 100_000;
const VARIABLE = /\$(?:\{(\w+)\}|(\w+))/g;
const SHELL_SCRIPT = /(?<![\w./$-])[\w./-]+\.(?:ba)?sh\b/g;

type Variables = ReadonlyMap<string, string>;

/** Variables are expanded wherever the configuration gives their value. */
export interface DefinedJob {
  /** The trigger jobs that lead to it, and then its own name. */
  readonly path: readonly string[];
  /** `trigger` stands for a downstream pipeline whose configuration is not in the repository. */
  readonly kind: "job" | "trigger";
  /** `before_script` and `script` without comments. A call of a shell script in the repository is followed by its commands. */
  readonly commands: readonly string[];
  readonly variables: Variables;
  /** Its own, or that of a trigger job that waits for it. */
  readonly resourceGroup: string | undefined;
  readonly isInterruptible: boolean;
  /** The patterns of its `changes` rules. */
  readonly changes: readonly string[];
  /** Its configuration has parts that were not read. */
  readonly isPartial: boolean;
}

interface Surroundings {
  readonly read: ReadText;
  readonly path: readonly string[];
  readonly variables: Variables;
  readonly resourceGroup?: string;
  readonly changes: readonly string[];
}

export function listJobs(config: Config, branch: string, read: ReadText): Promise<DefinedJob[]> {
  const slug = branch.toLowerCase().replace(/[^a-z\d]/g, "-");
  const variables = new Map([
    ["CI_PROJECT_DIR", "."],
    ["CI_COMMIT_BRANCH", branch],
    ["CI_COMMIT_REF_NAME", branch],
    ["CI_COMMIT_REF_SLUG", slug.slice(0, 63).replace(/^-+|-+$/g, "")],
  ]);
  return jobsIn(config, { read, path: [], variables, changes: [] });
}

async function jobsIn(config: Config, outer: Surroundings): Promise<DefinedJob[]> {
  const { fields } = config;
  const defaults = { before_script: fields.before_script, ...fieldsOf(fields.default) };
  const jobs: DefinedJob[] = [];
  for (const [name, value] of Object.entries(fields)) {
    if (name.startsWith(".") || KEYWORDS.split(" ").includes(name)) continue;
    const job: Fields = { ...defaults, ...fieldsOf(value) };
    const environment = textOf(job.environment) ?? textOf(fieldsOf(job.environment).name);
    for (const combination of matrixOf(job)) {
      const values = Object.values(combination).join(", ");
      const fullName = values ? `${name}: [${values}]` : name;
      const variables = new Map([
        ...variablesIn(fields.variables),
        ...outer.variables,
        ...variablesIn({ CI_JOB_NAME: fullName, CI_ENVIRONMENT_NAME: environment }),
        ...variablesIn(job.variables),
        ...variablesIn(combination),
      ]);
      jobs.push(...(await define(job, config, { ...outer, path: [...outer.path, fullName], variables })));
    }
  }
  return jobs;
}

async function define(job: Fields, { isPartial }: Config, around: Surroundings): Promise<DefinedJob[]> {
  const { read, path, variables } = around;
  const textsOf = (value: unknown): string[] =>
    listOf(value).flatMap((item) => expand(textOf(item) ?? "", variables) || []);
  const resourceGroup = textsOf(job.resource_group)[0] ?? around.resourceGroup;
  const ownChanges = [...listOf(job.rules), job.only]
    .map(fieldsOf)
    .flatMap(({ changes, when }) => (when === "never" ? [] : textsOf(fieldsOf(changes).paths ?? changes)));
  const changes = ownChanges.length > 0 ? ownChanges : around.changes;

  const { include, strategy } = fieldsOf(job.trigger);
  if (include !== undefined && path.length <= MOST_CHILD_LEVELS) {
    // Without a strategy, a trigger job frees its resource group as soon as the child has started.
    const inner = { ...around, changes, resourceGroup: strategy ? resourceGroup : undefined };
    const children = await jobsIn(await loadConfig(include, read), inner);
    if (children.length > 0) return children;
  }
  const kind = job.trigger === undefined ? "job" : "trigger";
  const commands: string[] = [];
  for (const command of kind === "job" ? textsOf([job.before_script, job.script]).flatMap(commandsIn) : []) {
    const paths = [...command.matchAll(SHELL_SCRIPT)].flatMap(([text]) => repositoryPath(text) ?? []);
    const scripts = await Promise.all(paths.map(read));
    commands.push(command, ...scripts.flatMap((script = "") => commandsIn(expand(script, variables))));
  }
  return [
    {
      path,
      kind,
      commands,
      variables: new Map([...variables].map(([name, value]) => [name, expand(value, variables)])),
      resourceGroup,
      isInterruptible: job.interruptible === true,
      changes,
      isPartial,
    },
  ];
}

function commandsIn(script: string): string[] {
  return script
    .replace(/(^|[ \t])#.*/gm, "")
    .replace(/\\\r?\n/g, " ")
    .split(/\r?\n|&&|;/)
    .flatMap((command) => command.trim() || []);
}

/** One empty combination for a job without a matrix. */
function matrixOf(job: Fields): Record<string, string>[] {
  const combinations = listOf(fieldsOf(job.parallel).matrix).flatMap((entry) =>
    Object.entries(fieldsOf(entry)).reduce<Record<string, string>[]>(
      (soFar, [name, values]) =>
        soFar
          .flatMap((start) => listOf(values).map((value) => ({ ...start, [name]: textOf(value) ?? "" })))
          .slice(0, MOST_MATRIX_JOBS),
      [{}],
    ),
  );
  return combinations.length > 0 ? combinations.slice(0, MOST_MATRIX_JOBS) : [{}];
}

function variablesIn(variables: unknown): [string, string][] {
  return Object.entries(fieldsOf(variables)).flatMap(([name, declared]) => {
    const value = textOf(declared) ?? textOf(fieldsOf(declared).value);
    return value === undefined ? [] : [[name, value]];
  });
}

function expand(text: string, variables: Variables): string {
  for (let round = 0; round < MOST_EXPANSIONS && text.length < LONGEST_TEXT; round++)
    text = text.replace(VARIABLE, (whole, a?: string, b?: string) => variables.get(a ?? b ?? "") ?? whole);
  return text;
}
