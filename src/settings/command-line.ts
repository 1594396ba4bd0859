// Splits the arguments as Go's flag package would. An argument that is not understood may be the token,
// so messages give its position and never its text.
import yargs, { type Arguments } from "yargs";
import {
  FLAG_NAMES,
  FLAGS,
  isFlagName,
  isInitFlag,
  ownersOf,
  SUBCOMMANDS,
  type CommandName,
  type FlagName,
} from "./flags.js";
import { nearest } from "./values/nearest.js";
import { boolean } from "./values/plain.js";

export interface CommandLine {
  readonly command: CommandName;
  readonly wants?: "help" | "version";
  /** Every value of each flag that was given, in order. */
  readonly given: ReadonlyMap<FlagName, readonly string[]>;
  /** The directory of `init`, or the pool of a command for whoever is on call. */
  readonly operand?: string;
  readonly problems: readonly string[];
}

const REQUESTS = { help: /^--?h(elp)?$/, version: /^--?version$/ };

export function splitCommandLine(typed: readonly string[]): CommandLine {
  // As in kubectl.
  const argv = typed.map((argument, index) =>
    awaitsValue(typed[index - 1]) ? argument : argument.replace(/^-n(?==|$)/, "--namespace"),
  );
  const faults = argv.flatMap((_, index) => flagProblem(argv, index) ?? []);
  // Some unknown names, such as --constructor, crash yargs. The words alone still tell which help is wanted.
  const parsed = parse(faults.length > 0 ? argv.filter((argument) => !argument.startsWith("-")) : argv);
  const words = parsed._.map(String);
  const asked = words[0] === "help" || words[0] === "version" ? words.shift() : undefined;
  const wants = (["help", "version"] as const).find(
    (request) => asked === request || argv.some((argument) => REQUESTS[request].test(argument)),
  );
  const subcommand = SUBCOMMANDS.find((name) => name === words[0]);
  const names = FLAG_NAMES.filter((name) => parsed[name] !== undefined);
  const misplaced = [
    ...words
      .slice(subcommand === undefined ? 0 : ["plan", "check"].includes(subcommand) ? 1 : 2)
      .map((word) => strayProblem(argv, argv.lastIndexOf(word))),
    ...names.flatMap((name) => misplacedFlag(name, subcommand ?? "run") ?? []),
  ];
  return {
    command: subcommand ?? "run",
    wants,
    operand: words[1],
    given: new Map(names.map((name) => [name, [parsed[name]].flat().map(String)])),
    problems: faults.length > 0 ? faults : misplaced,
  };
}

function misplacedFlag(name: FlagName, command: CommandName): string | undefined {
  if (command === "init")
    return isInitFlag(name) ? undefined : `--${name} is no flag of init; see terrascaler init --help`;
  const [owner, ...others] = ownersOf(name);
  return owner === undefined || [owner, ...others].includes(command)
    ? undefined
    : `--${name} is a flag of ${owner}; start with "terrascaler ${owner}"`;
}

function parse(argv: readonly string[]): Arguments {
  return yargs()
    .help(false)
    .version(false)
    .exitProcess(false)
    .fail(() => undefined) // Its only complaint is an empty value, which is ours to judge.
    .parserConfiguration({
      "boolean-negation": false,
      "camel-case-expansion": false,
      "dot-notation": false,
      "nargs-eats-options": true,
      "parse-positional-numbers": false,
      "short-option-groups": false,
    })
    .string(FLAG_NAMES)
    .array(FLAG_NAMES.filter(takesPaths))
    .nargs(Object.fromEntries(FLAG_NAMES.filter((name) => !takesPaths(name)).map((name) => [name, 1])))
    .boolean(["help", "h", "version"])
    .parseSync(argv.map(spellOut));
}

function takesPaths(name: FlagName): boolean {
  return !FLAGS[name].parse;
}

function isSwitch(name: string | undefined): boolean {
  return name !== undefined && isFlagName(name) && FLAGS[name].parse === boolean;
}

function nameIn(argument: string | undefined): string | undefined {
  return /^--?([A-Za-z_][^=]*)/.exec(argument ?? "")?.[1];
}

/** yargs would read `=1` on a switch as false, so switches are strings to it. It also ends a list at `-`. */
function spellOut(argument: string, index: number, argv: readonly string[]): string {
  if (isSwitch(nameIn(argument)) && !argument.includes("=")) return `${argument}=true`;
  if (argument !== "-") return argument;
  const name = nameIn(argv.slice(0, index).findLast(nameIn)) ?? "";
  return isFlagName(name) && takesPaths(name) ? `--${name}=-` : argument;
}

function awaitsValue(argument: string | undefined): boolean {
  const name = nameIn(argument) ?? "";
  return isFlagName(name) && !isSwitch(name) && !argument?.includes("=");
}

function flagProblem(argv: readonly string[], index: number): string | undefined {
  const [previous, argument = "", next] = [argv[index - 1], argv[index], argv[index + 1]];
  if (!/^-./.test(argument) || argument === "--") return undefined;
  if (REQUESTS.help.test(argument) || REQUESTS.version.test(argument)) return undefined;
  const name = nameIn(argument) ?? "";
  if (!isFlagName(name)) {
    const owner = nameIn(previous) as FlagName;
    return awaitsValue(previous) && !takesPaths(owner) ? undefined : unknownFlag(name, index);
  }
  const isFlagNext = next === undefined || /^--[a-z]/.test(next) || isFlagName(nameIn(next) ?? "");
  return awaitsValue(argument) && isFlagNext ? `--${name} needs a value: --${name}=VALUE` : undefined;
}

function unknownFlag(name: string, index: number): string {
  const [first = ""] = name.split(/\s/);
  if (isFlagName(first)) return `Argument ${index + 1} joins --${first} and its value with a space; use "="`;
  const negated = name.replace(/^no-/, "");
  if (isSwitch(negated)) return `Unknown flag --${name}; write --${negated}=false`;
  const guess = nearest(name, [...FLAG_NAMES, "help", "version"]);
  const isPlainName = /^[a-z_-]{1,32}$/.test(name) && !/token./.test(name);
  const subject = isPlainName ? `Unknown flag --${name}` : `Argument ${index + 1} is an unknown flag`;
  return `${subject}; ${guess ? `did you mean --${guess}?` : "see terrascaler --help"}`;
}

function strayProblem(argv: readonly string[], index: number): string {
  const subject = `Argument ${index + 1} is neither a flag nor a command`;
  const guess = nearest(argv[index] ?? "", SUBCOMMANDS);
  const previous = nameIn(argv[index - 1]);
  if (guess && !argv.includes(guess)) return `${subject}; did you mean "${guess}"?`;
  if (previous && isSwitch(previous)) return `${subject}; a switch takes its value as --${previous}=false`;
  return `${subject}; quote a value that holds spaces, or see terrascaler --help`;
}
