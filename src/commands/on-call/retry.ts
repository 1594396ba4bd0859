import { GitLabProject } from "../../../gitlab/index.js";
import { messageOf } from "../../../informers/index.js";
import { NamedConfigMap } from "../../cluster/config-maps/named.js";
import type { RepairSettings } from "../../settings/settings.js";
import { connectToOperator } from "./connection.js";
import { leaveEvent } from "./event.js";
import { choosePools } from "./pools.js";

/** Runs the apply of the branch's head again. Returns the exit code. */
export async function retry(settings: RepairSettings): Promise<number> {
  const pools = choosePools(settings.scaling.pools, settings.pool, ({ name }) => name);
  const gitlab = new GitLabProject(settings.gitlab);
  try {
    const started = await gitlab.applyStarter.runHeadAgain(pools.map(({ applyJob }) => applyJob));
    const text = started
      .map(({ wasRunning, url }) =>
        wasRunning ? `The apply is queued or running already: ${url}` : `The apply runs again: ${url}`,
      )
      .join("\n");
    console.log(text);
    await record(settings.reason ? `${text} (${settings.reason})` : text, settings).catch((error: unknown) =>
      console.error(`Warning: no event was left, as the cluster cannot be reached: ${messageOf(error)}`),
    );
    return 0;
  } finally {
    await gitlab.close();
  }
}

async function record(message: string, settings: RepairSettings): Promise<void> {
  const name = settings.controlConfigMap;
  if (name === undefined) return;
  const api = await connectToOperator(settings);
  try {
    const uid = (await new NamedConfigMap(api, name).read())?.metadata.uid ?? "";
    await leaveEvent(api, {
      object: { kind: "ConfigMap", namespace: api.namespace, name, uid },
      reason: "Retried",
      message,
    });
  } finally {
    api.close();
  }
}
