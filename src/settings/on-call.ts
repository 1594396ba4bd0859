// The arguments of the commands for whoever is on call.
import type { CommandLine } from "./command-line.js";
import { gather, refuseIfAny, SettingsError } from "./errors.js";
import type { Flags } from "./flag-values.js";
import { gitLabSettings } from "./gitlab.js";
import { scalingSource } from "./scaling-source.js";
import type { ControlAction, ControlSettings, OnCallSettings, RepairSettings } from "./settings.js";

export function controlSettings(
  kind: ControlAction["kind"],
  line: CommandLine,
  flags: Flags,
): ControlSettings {
  const controlConfigMap = flags["control-configmap"];
  if (controlConfigMap === undefined)
    throw new SettingsError([
      `${flags.source("control-configmap")} is empty, which turns ${kind} off. Give it a name`,
    ]);
  return { ...onCallSettings(line, flags), controlConfigMap, action: actionOf(kind, line, flags) };
}

export function repairSettings(line: CommandLine, flags: Flags): RepairSettings {
  return {
    ...onCallSettings(line, flags),
    ...gather({ gitlab: () => gitLabSettings(flags), scaling: () => scalingSource(flags).current }),
  };
}

function onCallSettings({ operand }: CommandLine, flags: Flags): OnCallSettings {
  const { kubeconfig, namespace, reason } = flags;
  return {
    kubeconfig,
    namespace,
    controlConfigMap: flags["control-configmap"],
    pool: operand,
    reason: reason || undefined,
  };
}

function actionOf(kind: ControlAction["kind"], { operand }: CommandLine, flags: Flags): ControlAction {
  if (kind === "status") return { kind, output: flags.output };
  if (kind === "resume") return { kind };
  const { for: forMs, min: minSize } = flags;
  if (kind === "pause") return { kind, forMs, scope: flags["scale-down-only"] ? "scale-down" : "all" };
  const missing = Object.entries({ POOL: operand, "--min": minSize, "--for": forMs }).filter(
    ([, value]) => value === undefined,
  );
  refuseIfAny(
    missing.map(([name]) => `scale needs ${name}, as in: terrascaler scale workers --min 10 --for 2h`),
  );
  return { kind, minSize: minSize ?? 0, forMs: forMs ?? 0 };
}
