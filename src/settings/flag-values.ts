// A flag beats its variable, which beats the default.
import type { CommandLine } from "./command-line.js";
import { refuseIfAny } from "./errors.js";
import { FLAG_NAMES, type FlagName, FLAGS, type FlagValues, variableOf } from "./flags.js";
import { ValueError } from "./values/plain.js";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Flags extends FlagValues {
  /** The flag or the variable, whichever the user set: the name to use in a message. */
  readonly source: (name: FlagName) => string;
}

export function readFlags({ command, given }: CommandLine, env: Environment): Flags {
  const fromVariable = (name: FlagName): string | undefined => {
    const text = env[variableOf(name) ?? ""]?.trim();
    return text === "" && name !== "metrics-address" ? undefined : text;
  };
  const textOf = (name: FlagName): string =>
    given.get(name)?.at(-1)?.trim() ?? fromVariable(name) ?? FLAGS[name].default ?? "";
  const source = (name: FlagName): string =>
    (!given.has(name) && fromVariable(name) !== undefined && variableOf(name)) || `--${name}`;

  const problems: string[] = [];
  const values: Partial<Record<FlagName, unknown>> = {};
  for (const name of FLAG_NAMES) {
    const { parse } = FLAGS[name];
    try {
      values[name] = parse ? parse(textOf(name)) : (given.get(name) ?? []);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      problems.push(`${source(name)}: ${error.message}`);
    }
    if (!parse && given.get(name)?.includes("")) problems.push(`--${name}: must not be empty`);
  }

  const isLocal = command === "plan" && given.has("local-file");
  const required: Partial<Record<FlagName, boolean>> = {
    "gitlab-token": !isLocal && !textOf("gitlab-token-file"),
    "gitlab-project": !isLocal,
    file: !isLocal && !textOf("config"),
    attribute: !textOf("config"),
  };
  const missing = FLAG_NAMES.filter((name) => command !== "init" && required[name] && !textOf(name));
  if (missing.length > 0) {
    const names = missing.map((name) => `--${name} (or ${variableOf(name) ?? ""})`).join(", ");
    const offline = command === "plan" && !isLocal ? "; --local-file plans without GitLab" : "";
    problems.push(`Required but not set: ${names}${offline}`);
  }
  refuseIfAny(problems);
  return { ...(values as FlagValues), source };
}
