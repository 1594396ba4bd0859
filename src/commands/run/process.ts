import type { KubeApi } from "../../../informers/index.js";
import { ControlConfigMap } from "../../cluster/control/config-map.js";
import { ControlFollower } from "../../operator/control.js";
import type { Log } from "../../report/log.js";
import { ReportPublisher } from "../../report/operator-report.js";
import type { Settings } from "../../settings/settings.js";

/** What both ways of running the main job are given. */
export interface Process {
  readonly api: KubeApi;
  readonly log: Log;
  readonly stopped: AbortSignal;
}

export function observesOnly({ loop }: Settings): boolean {
  return loop.dryRun || loop.paused;
}

/** Both directions of the control ConfigMap. A paused operator reports too, so that `status` can say that it is paused. */
export function openControl(
  settings: Settings,
  { api, log }: Process,
  mayWrite: () => boolean,
): { control: ControlFollower; report?: ReportPublisher } {
  const { controlConfigMap: name, statusConfigMap, loop } = settings;
  const configMap = name === undefined ? undefined : new ControlConfigMap(api, name);
  // Whoever has turned the status off wants no record in the cluster.
  const mayPublish = (): boolean =>
    statusConfigMap !== undefined && (mayWrite() || (loop.paused && !loop.dryRun));
  return {
    control: new ControlFollower(configMap, log),
    report: configMap && new ReportPublisher(configMap, settings, mayPublish, log),
  };
}
