// A flag beats its variable, which beats the default.
import { isDeepStrictEqual } from "node:util";
import type { CommandLine } from "./command-line.js";
import { refuseIfAny } from "./errors.js";
import { CONTROL_COMMANDS, FLAG_NAMES, type FlagName, FLAGS, type FlagValues, variableOf } from "./flags.js";
import { ValueError } from "./values/plain.js";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Flags extends FlagValues {
  /** The flag or the variable, whichever the user set: the name to use in a message. */
  readonly source: (name: FlagName) => string;
  /** As it was typed, unless it is the default, which the chart passes for whatever a user leaves out. */
  readonly chosen: (name: FlagName) => string | undefined;
  /** A sentence for each variable or earlier flag that a flag beats. No value is quoted, as it may be the token. */
  readonly beaten: readonly string[];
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
  const needsRepository = !["init", ...CONTROL_COMMANDS].includes(command);
  const required: Partial<Record<FlagName, boolean>> = {
    "gitlab-token": !isLocal && !textOf("gitlab-token-file"),
    "gitlab-project": !isLocal,
    file: !isLocal && !textOf("config"),
    attribute: !textOf("config"),
  };
  const missing = FLAG_NAMES.filter((name) => needsRepository && required[name] && !textOf(name));
  if (missing.length > 0) {
    const names = missing.map((name) => `--${name} (or ${variableOf(name) ?? ""})`).join(", ");
    const offline = command === "plan" && !isLocal ? "; --local-file plans without GitLab" : "";
    problems.push(`Required but not set: ${names}${offline}`);
  }
  refuseIfAny(problems);

  const isChoice = (name: FlagName, text: string | undefined): boolean =>
    text !== undefined && !meansSame(name, text, FLAGS[name].default ?? "");
  const chosen = (name: FlagName): string | undefined =>
    isChoice(name, textOf(name)) ? textOf(name) : undefined;
  // As in kubectl, --kubeconfig is the usual way to look past the shell's KUBECONFIG.
  const names = FLAG_NAMES.filter((name) => given.has(name) && FLAGS[name].parse && name !== "kubeconfig");
  const beaten = names.flatMap((name) => {
    const loses = (text: string | undefined): boolean =>
      isChoice(name, text) && !meansSame(name, text ?? "", textOf(name));
    return [
      ...(loses(fromVariable(name))
        ? [`${variableOf(name) ?? ""} has no effect, as --${name} is set too. Keep one.`]
        : []),
      ...(given.get(name)?.some(loses)
        ? [`--${name} is given more than once, and only the last counts. Keep one.`]
        : []),
    ];
  });
  if (textOf("gitlab-token") && textOf("gitlab-token-file")) {
    const [token, file] = [source("gitlab-token"), source("gitlab-token-file")];
    const [winner, loser] = given.has("gitlab-token") ? [token, file] : [file, token];
    beaten.push(`${loser} has no effect, as ${winner} is set too. Keep one.`);
  }
  return { ...(values as FlagValues), source, chosen, beaten };
}

/** Such as 60s and 1m. */
function meansSame(name: FlagName, one: string, other: string): boolean {
  const { parse } = FLAGS[name];
  try {
    return one === other || isDeepStrictEqual(parse?.(one.trim()), parse?.(other.trim()));
  } catch (error) {
    if (error instanceof ValueError) return false;
    throw error;
  }
}
