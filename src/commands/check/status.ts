import { connect } from "../../../informers/index.js";
import { readControls } from "../../operator/control.js";
import { openStatus, readStatus, STATUS_CONSEQUENCE, withFacts } from "../../operator/status.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type { Settings } from "../../settings/settings.js";
import type { Findings } from "./finding.js";

/** The repository with the facts that the operator has recorded, so that pools are judged as it judges them. */
export async function examineStatus(
  { kubeconfig, statusConfigMap, controlConfigMap }: Settings,
  repository: RepositoryState,
  findings: Findings,
): Promise<RepositoryState> {
  const api = await connect({ kubeconfig });
  try {
    const status = openStatus(api, statusConfigMap, (problem) =>
      findings.add(
        "warn",
        "status",
        `the ConfigMap in namespace ${api.namespace} is not used, as ${problem}, so ${STATUS_CONSEQUENCE}. A leader that may write it mends it.`,
      ),
    );
    await readStatus(status, repository);
    for (const text of (await readControls(api, controlConfigMap, Date.now())).texts)
      findings.add("warn", "pause", text);
    return withFacts(repository, status);
  } finally {
    api.close();
  }
}
