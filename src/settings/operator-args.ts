import { z } from "zod";
import { type CommandLine, splitCommandLine } from "./command-line.js";
import { refuseIfAny, SettingsError } from "./errors.js";
import type { Environment } from "./flag-values.js";

// The chart sets it, because `kubectl exec` passes on a container's variables but not its arguments.
const VARIABLE = "TERRASCALER_OPERATOR_ARGS";

/** Gives a command the flags of the operator in whose container they run. A typed flag wins. */
export function withOperatorArgs(line: CommandLine, env: Environment): CommandLine {
  const json = env[VARIABLE]?.trim();
  if (!json || line.command === "run" || line.command === "init") return line;
  const operator = splitCommandLine(parseArgs(json));
  refuseIfAny(operator.problems.map((problem) => `${VARIABLE}: ${problem}`));
  const given = new Map([...operator.given, ...line.given]);
  // These two exclude each other, so a typed token has to displace the operator's file.
  if (line.given.has("gitlab-token") && !line.given.has("gitlab-token-file"))
    given.delete("gitlab-token-file");
  return { ...line, given };
}

function parseArgs(json: string): string[] {
  try {
    return z.array(z.string()).parse(JSON.parse(json));
  } catch {
    throw new SettingsError([`${VARIABLE}: must be a JSON list of arguments, such as ["--file=main.tf"]`]);
  }
}
