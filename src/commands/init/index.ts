import { connect, listSnapshot, SnapshotBuilder } from "../../../informers/index.js";
import type { Node } from "../../../planner/index.js";
import type { InitSettings } from "../../settings/settings.js";
import { readPipeline } from "./apply-job.js";
import { asJson } from "./json.js";
import { LocalCheckout } from "./local-checkout.js";
import { propose } from "./proposal.js";
import { asText } from "./text.js";

/** Prints what the set-up should be. Returns the exit code, which is 0 also when it finds no count. */
export async function init(settings: InitSettings): Promise<number> {
  const checkout = new LocalCheckout(settings.directory);
  const proposal = propose(checkout, await loadNodes(settings), await readPipeline(checkout));
  console.log((settings.output === "json" ? asJson : asText)(proposal));
  return 0;
}

async function loadNodes({ clusterDumps, kubeconfig }: InitSettings): Promise<readonly Node[] | undefined> {
  if (clusterDumps.length > 0) {
    const builder = new SnapshotBuilder();
    await (await import("../plan/offline/index.js")).readClusterDumps(clusterDumps, builder);
    return builder.build().nodes;
  }
  if (kubeconfig === undefined) return undefined;
  const api = await connect({ kubeconfig });
  try {
    return (await listSnapshot(api)).snapshot.nodes;
  } finally {
    api.close();
  }
}
