#!/usr/bin/env node
import { messageOf } from "../informers/index.js";
import { SettingsError } from "./settings/errors.js";
import type { Command } from "./settings/settings.js";

const UNBUILT_PARSER = /tree-sitter[\w-]*\.node|^No native build was found/;
const UNBUILT_PARSER_CURE =
  "The HCL parser has to be compiled on this system, which needs python3, make and g++. Install Terrascaler " +
  'again with "npm install --global --allow-scripts=tree-sitter", or in a clone with "npm ci --ignore-scripts=false".';

// Commands are loaded on demand, since each has libraries that the others do without.
async function execute(command: Command): Promise<number> {
  switch (command.name) {
    case "print":
      console.log(command.text);
      return 0;
    case "plan":
      return (await import("./commands/plan/index.js")).plan(command.settings);
    case "check":
      return (await import("./commands/check/index.js")).check(command.settings);
    case "init":
      return (await import("./commands/init/index.js")).init(command.settings);
    case "control":
      return (await import("./commands/on-call/index.js")).control(command.settings);
    case "retry":
      return (await import("./commands/on-call/retry.js")).retry(command.settings);
    case "undrain":
      return (await import("./commands/on-call/undrain.js")).undrain(command.settings);
    case "run": {
      const stop = new AbortController();
      for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => stop.abort());
      return (await import("./commands/run/index.js")).run(command.settings, stop.signal);
    }
  }
}

async function start(argv: readonly string[]): Promise<number> {
  // The guard shares no setting with the operator, and must work where the HCL parser does not load.
  if (argv[0] === "guard")
    return (await import("./commands/guard/index.js")).guard(argv.slice(1), process.env);
  // Loaded here, so that an HCL parser that does not load can be explained.
  const { parseCommand } = await import("./settings/index.js");
  return execute(parseCommand(argv, process.env));
}

// A reader such as `head` may go away first, which is no reason to die in the middle of a write to GitLab.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

// Setting the code, and not calling exit, lets the log drain into a slow pipe.
try {
  process.exitCode = await start(process.argv.slice(2));
} catch (error) {
  console.error(messageOf(error));
  if (UNBUILT_PARSER.test(messageOf(error))) console.error(UNBUILT_PARSER_CURE);
  process.exitCode = error instanceof SettingsError ? 2 : 1;
}
