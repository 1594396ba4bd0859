import { listSnapshot } from "../../../informers/index.js";
import { Operator } from "../../operator/operator.js";
import { logForbidden } from "../../report/forbidden.js";
import { Metrics } from "../../report/metrics.js";
import type { Settings } from "../../settings/settings.js";
import { observesOnly, openControl, type Process } from "./process.js";

/** It takes no lease: runs that overlap are kept apart by the conditional write. */
export async function runOnce(settings: Settings, process: Process): Promise<void> {
  const { api, log, stopped } = process;
  const mayWrite = (): boolean => !observesOnly(settings);
  const { control, report } = openControl(settings, process, mayWrite);
  const { snapshot, forbidden } = await listSnapshot(api);
  await control.refresh();
  if (stopped.aborted) return;
  if (!control.current)
    throw new Error("Nothing is decided, as the control ConfigMap may hold a pause and cannot be read.");
  logForbidden(log, forbidden);
  const cluster = { isSynced: () => true, snapshot: () => snapshot };
  const operator = new Operator(settings, {
    cluster,
    api,
    log,
    metrics: new Metrics(),
    mayWrite,
    controls: () => control.current,
    report,
  });
  try {
    await operator.checkOnce();
    log("info", "Check succeeded");
  } finally {
    await Promise.all([report?.stop(), operator.close()]);
  }
}
