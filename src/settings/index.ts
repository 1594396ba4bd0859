import { splitCommandLine, type CommandLine } from "./command-line.js";
import { gather, refuseIfAny, SettingsError } from "./errors.js";
import { readFlags, type Environment, type Flags } from "./flag-values.js";
import { gitLabSettings } from "./gitlab.js";
import { helpText, versionText } from "./help.js";
import { impliedFile, matchLocalFiles } from "./local-files.js";
import { controlSettings, repairSettings } from "./on-call.js";
import { withOperatorArgs } from "./operator-args.js";
import { scalingSource } from "./scaling-source.js";
import type { Command, InitSettings, LoopSettings, PlanSettings, Settings } from "./settings.js";

export { SettingsError };

/** `argv` starts after the program's name. Throws a `SettingsError` that lists what there is to mend. */
export function parseCommand(argv: readonly string[], env: Environment): Command {
  let line = splitCommandLine(argv);
  if (line.wants)
    return { name: "print", text: line.wants === "help" ? helpText(line.command) : versionText() };
  try {
    refuseIfAny(line.problems);
    line = withOperatorArgs(line, env);
    const flags = readFlags(line, env);
    if (line.command === "plan") return { name: "plan", settings: planSettings(flags) };
    if (line.command === "init") return { name: "init", settings: initSettings(line, flags) };
    if (line.command === "run" || line.command === "check")
      return { name: line.command, settings: operatorSettings(flags) };
    if (line.command === "retry" || line.command === "undrain")
      return { name: line.command, settings: repairSettings(line, flags) };
    return { name: "control", settings: controlSettings(line.command, line, flags) };
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    throw new SettingsError(error.problems.map((problem) => hideTokens(problem, line, env)));
  }
}

function operatorSettings(flags: Flags): Settings {
  const lease = { name: flags["leader-elect-lease-name"], namespace: flags["leader-elect-namespace"] };
  return {
    kubeconfig: flags.kubeconfig,
    statusConfigMap: flags["status-configmap"],
    controlConfigMap: flags["control-configmap"],
    once: flags.once,
    metricsAddress: flags["metrics-address"],
    lease: flags["leader-elect"] ? lease : undefined,
    log: { level: flags["log-level"], format: flags["log-format"] },
    ...gather({
      loop: () => loopSettings(flags),
      gitlab: () => gitLabSettings(flags),
      scaling: () => scalingSource(flags),
    }),
  };
}

function loopSettings(flags: Flags): LoopSettings {
  const { debounce: debounceMs, "debounce-max": debounceMaxMs } = flags;
  if (debounceMs > debounceMaxMs) {
    throw new SettingsError([
      `${flags.source("debounce")} (${debounceMs}ms) is above ` +
        `${flags.source("debounce-max")} (${debounceMaxMs}ms); lower the one or raise the other`,
    ]);
  }
  return {
    checkIntervalMs: flags["check-interval"],
    cooldownMs: flags["scale-up-cooldown"],
    debounceMs,
    debounceMaxMs,
    dryRun: flags["dry-run"],
    paused: flags.paused,
  };
}

function planSettings(flags: Flags): PlanSettings {
  const { "local-file": localFiles, cluster: clusterDumps, add: addedManifests } = flags;
  if ([...clusterDumps, ...addedManifests].filter((path) => path === "-").length > 1) {
    throw new SettingsError(['Standard input can be read once; give "-" to one --cluster or one --add']);
  }
  const { scaling, gitlab } = gather({
    scaling: () => scalingSource({ ...flags, file: flags.file ?? impliedFile(localFiles) }),
    gitlab: () => (localFiles.length > 0 ? undefined : gitLabSettings(flags)),
  });
  const files = [...new Set(scaling.current.pools.map((pool) => pool.file))];
  return {
    output: flags.output,
    clusterDumps,
    addedManifests,
    at: flags.at,
    repository: gitlab ? { gitlab } : { localFiles: matchLocalFiles(localFiles, files, flags.config !== "") },
    kubeconfig: flags.kubeconfig,
    statusConfigMap: flags["status-configmap"],
    controlConfigMap: flags["control-configmap"],
    cooldownMs: flags["scale-up-cooldown"],
    isPaused: flags.paused,
    scaling: scaling.current,
    origins: scaling.origins,
  };
}

function initSettings({ operand: directory = ".", given }: CommandLine, flags: Flags): InitSettings {
  // KUBECONFIG is set in many shells, and init reaches no cluster unless it is asked to.
  const kubeconfig = given.has("kubeconfig") ? flags.kubeconfig : undefined;
  return { directory, output: flags.output, clusterDumps: flags.cluster, kubeconfig };
}

/** A message quotes a bad value, and a slip in a script can make the token that value. */
function hideTokens(problem: string, line: CommandLine, env: Environment): string {
  const tokens = [...(line.given.get("gitlab-token") ?? []), env.GITLAB_TOKEN ?? ""]
    .map((token) => token.trim())
    .filter((token) => token.length >= 8); // A shorter one would blot out ordinary words.
  return tokens
    .reduce((text, token) => text.replaceAll(token, "[token]"), problem)
    .replace(/\bgl[a-z]{2,5}-[\w.-]{20,}/g, "[token]");
}
