import { hasStatus, messageOf } from "../../../informers/index.js";
import { ControlConfigMap } from "../../cluster/control/config-map.js";
import type { ControlSettings } from "../../settings/settings.js";
import { connectToOperator } from "./connection.js";
import { changeControls } from "./controls.js";
import { status } from "./status.js";

/** `status`, `pause`, `resume` and `scale`, which need only the control ConfigMap. Returns the exit code. */
export async function control(settings: ControlSettings): Promise<number> {
  const api = await connectToOperator(settings);
  const configMap = new ControlConfigMap(api, settings.controlConfigMap);
  const where = `the ConfigMap ${settings.controlConfigMap} in namespace ${api.namespace}`;
  const { action } = settings;
  try {
    const lines =
      action.kind === "status"
        ? status(await configMap.read(), { ...action, pool: settings.pool, where }, Date.now())
        : await changeControls(action, settings, { api, configMap, where });
    // Names and reasons come from the cluster, and must not be able to steer a terminal.
    console.log(lines.map((line) => line.replace(/[^\P{Cc}\n]/gu, " ")).join("\n"));
    return 0;
  } catch (error) {
    if (!hasStatus(error, 403)) throw error;
    const verbs = action.kind === "status" ? "list" : "list and update";
    throw new Error(`You need the right to ${verbs} ${where}. ${messageOf(error)}`, { cause: error });
  } finally {
    api.close();
  }
}
