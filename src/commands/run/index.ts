import { connect, messageOf, type KubeApi } from "../../../informers/index.js";
import { Conditions } from "../../report/conditions.js";
import { createLog, type Log } from "../../report/log.js";
import { overridesIn } from "../../report/overrides.js";
import { nameKeys } from "../../settings/origins.js";
import { packageVersion } from "../../settings/help.js";
import type { Settings } from "../../settings/settings.js";
import { keepHeapSmall } from "./heap.js";
import { runOnce } from "./once.js";
import { watch } from "./watch.js";

/** The main job. `stopped` is aborted by SIGTERM. Returns the exit code. */
export async function run(settings: Settings, stopped: AbortSignal): Promise<number> {
  keepHeapSmall("starting");
  const log = createLog(settings.log, (text) => nameKeys(text, settings.scaling.origins));
  let api: KubeApi | undefined;
  try {
    api = await connect({ kubeconfig: settings.kubeconfig });
    logStart(log, settings, api);
    if (settings.once) new Conditions(log).update(overridesIn(settings.scaling.origins));
    await (settings.once ? runOnce : watch)(settings, { api, log, stopped });
    return 0;
  } catch (error) {
    log("error", settings.once ? "Check failed" : "Cannot run", { error: messageOf(error) });
    return 1;
  } finally {
    api?.close();
  }
}

function logStart(log: Log, { gitlab, loop, scaling }: Settings, api: KubeApi): void {
  log("info", "Starting", {
    version: packageVersion(),
    cluster: api.server,
    gitlab: gitlab.baseUrl,
    project: gitlab.project,
    branch: gitlab.branch,
    mode: gitlab.mergeRequest ? "merge-request" : "direct",
    pools: scaling.current.pools.map(({ name }) => name),
    dryRun: loop.dryRun,
    paused: loop.paused,
  });
}
