import { listSnapshot } from "../../../informers/index.js";
import { Operator } from "../../operator/operator.js";
import { logForbidden } from "../../report/forbidden.js";
import { Metrics } from "../../report/metrics.js";
import type { Settings } from "../../settings/settings.js";
import { observesOnly, type Process } from "./process.js";

/** It takes no lease: runs that overlap are kept apart by the conditional write. */
export async function runOnce(settings: Settings, { api, log, stopped }: Process): Promise<void> {
  const { snapshot, forbidden } = await listSnapshot(api);
  if (stopped.aborted) return;
  logForbidden(log, forbidden);
  const cluster = { isSynced: () => true, snapshot: () => snapshot };
  const operator = new Operator(settings, {
    cluster,
    api,
    log,
    metrics: new Metrics(),
    mayWrite: () => !observesOnly(settings),
  });
  try {
    await operator.checkOnce();
    log("info", "Check succeeded");
  } finally {
    await operator.close();
  }
}
