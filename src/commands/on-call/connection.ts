import { connect, type KubeApi } from "../../../informers/index.js";
import type { OnCallSettings } from "../../settings/settings.js";

/** From a laptop, the operator's namespace need not be the context's. */
export async function connectToOperator({
  kubeconfig,
  namespace,
}: OnCallSettings): Promise<Pick<KubeApi, "request" | "namespace" | "close">> {
  const client = await connect({ kubeconfig });
  return {
    namespace: namespace ?? client.namespace,
    request: client.request.bind(client),
    close: client.close.bind(client),
  };
}
