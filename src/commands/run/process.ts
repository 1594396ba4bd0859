import type { KubeApi } from "../../../informers/index.js";
import type { Log } from "../../report/log.js";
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
