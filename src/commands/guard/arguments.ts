// Apart from the operator's flags, whose table would bring the HCL parser into the guard's one file.
import { parseArgs } from "node:util";
import { SettingsError } from "../../settings/errors.js";

export type Direction = "raise" | "lowering";

export interface GuardArguments {
  readonly planFile: string;
  readonly allow: readonly string[];
  readonly paths: readonly string[];
  readonly rehearsal?: Direction;
  readonly kubeconfig?: string;
}

export const HELP = `Usage: terrascaler guard PLAN [flags]

In the pipeline, refuse a Terraform plan that does more than the commit says.
PLAN is the output of "terraform show -json", or - for standard input.

  --allow ADDRESS      A resource that may be replaced or destroyed. * is a wildcard [repeatable]
  --path PATH          What belongs to this stack [repeatable] [default: everything]
  --as raise|lowering  Rehearse: judge a plan of uncommitted edits as if they were Terrascaler's
  --kubeconfig FILE    Also see that the nodes to be destroyed are cordoned and empty now

Exit codes: 0 apply it, 3 refused, 4 outdated, 1 could not judge, 2 called wrongly.`;

const OPTIONS = {
  allow: { type: "string" },
  path: { type: "string" },
  as: { type: "string" },
  kubeconfig: { type: "string" },
} as const;

export function wantsHelp(argv: readonly string[]): boolean {
  return argv.some((argument) => /^--?h(elp)?$/.test(argument));
}

/** An argument that is not understood may be a secret, so messages give its position and never its text. */
export function parseArguments(argv: readonly string[]): GuardArguments {
  // As in Go, one dash is as good as two.
  const args = argv.map((argument) => argument.replace(/^-(?=\w)/, "--"));
  const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  const flags = tokens.filter((token) => token.kind === "option");
  const valuesOf = (flag: keyof typeof OPTIONS): string[] =>
    flags.flatMap(({ name, value = "" }) => (name === flag ? value : []));
  const problems = flags.flatMap(({ name, index, value }) => {
    if (!Object.hasOwn(OPTIONS, name))
      return `Argument ${index + 1} is no flag of guard, which has --allow, --path, --as and --kubeconfig`;
    return !value || value.startsWith("--") ? `--${name} needs a value: --${name}=VALUE` : [];
  });
  if (problems.length > 0) throw new SettingsError(problems);

  const [planFile, ...strays] = tokens.filter((token) => token.kind === "positional");
  if (!planFile?.value || strays.length > 0) {
    throw new SettingsError([
      'Give one plan, as a file or as "-" for standard input. Repeat --allow and --path for each value',
    ]);
  }
  const rehearsal = valuesOf("as").at(-1);
  if (rehearsal !== undefined && rehearsal !== "raise" && rehearsal !== "lowering")
    throw new SettingsError(['--as must be "raise" or "lowering"']);
  const kubeconfig = valuesOf("kubeconfig").at(-1);
  return {
    planFile: planFile.value,
    allow: valuesOf("allow"),
    paths: valuesOf("path"),
    rehearsal,
    kubeconfig,
  };
}
