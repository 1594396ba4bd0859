import { existsSync, readFileSync } from "node:fs";
import yargs from "yargs";
import { type CommandName, FLAG_NAMES, type Flag, FLAGS, GROUPS, SUBCOMMANDS, variableOf } from "./flags.js";

const SUMMARIES: Readonly<Record<CommandName, string>> = {
  run: "Watch for pending pods and raise the worker count in a Terraform file in GitLab",
  plan: "Show what would happen and why, writing nothing",
  check: "Test whether this set-up is right, writing nothing",
  init: "Find the worker count in a Terraform checkout, and print a set-up for it",
  status: "Show what is wrong, and how the pools, orders and pending pods stand",
  pause: "Stop the operator's writes within seconds",
  resume: "End a pause and a temporary minimum",
  scale: "Give a pool a higher minimum for a while",
  retry: "Run the apply of the branch's head again",
  undrain: "Take Terrascaler's marks, taints and cordons off every node that is not doomed",
};

const EPILOGUE =
  "A flag beats its variable, which beats the default. Durations are written 90s or 1h30m, " +
  "quantities 500m or 1.5Gi, and switches --once or --once=false.";

/** Made from the table alone, so no value from the command line or the environment can show in it. */
export function helpText(command: CommandName): string {
  const parser = yargs()
    .scriptName("terrascaler")
    .locale("en")
    .wrap(110)
    .usage(`Usage: $0 ${usageOf(command)} [flags]\n\n${SUMMARIES[command]}.`)
    .version(versionText());
  if (command !== "init") parser.epilogue(EPILOGUE);
  if (command === "run") {
    for (const name of SUBCOMMANDS) parser.command(name, SUMMARIES[name]);
    parser.command("guard", "In the pipeline, refuse a Terraform plan that does more than the commit says");
  }
  for (const { title, flags } of GROUPS.filter(({ commands }) => commands.includes(command))) {
    for (const name of FLAG_NAMES.filter((candidate) => candidate in flags)) {
      parser.option(name, {
        group: `${title}:`,
        description: describe(flags[name] ?? FLAGS[name], command === "init" ? undefined : variableOf(name)),
      });
    }
  }
  let text = "";
  parser.showHelp((help) => (text = help));
  return text;
}

function usageOf(command: CommandName): string {
  const usages: Partial<Record<CommandName, string>> = {
    run: "[command]",
    plan: "plan",
    check: "check",
    init: "init [DIR]",
    scale: "scale POOL --min N --for DURATION",
  };
  return usages[command] ?? `${command} [POOL]`;
}

function describe({ help, parse, default: fallback }: Flag, variable: string | undefined): string {
  const notes = [!parse && "repeatable", fallback && `default: ${fallback}`, variable && `$${variable}`];
  return [help, ...notes.flatMap((note) => (note ? `[${note}]` : []))].join(" ");
}

export function packageVersion(): string {
  // The compiled file lies one folder deeper than its source.
  const beside = new URL("../../package.json", import.meta.url);
  const manifest = existsSync(beside) ? beside : new URL("../../../package.json", import.meta.url);
  const { version } = JSON.parse(readFileSync(manifest, "utf8")) as { version: string };
  return version;
}

export function versionText(): string {
  return `terrascaler ${packageVersion()}`;
}
