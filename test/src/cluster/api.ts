import { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import { parseRequest } from "../../sandbox/kubernetes/request.js";

/** The API server's stand-in, and a client that reaches it without a socket. */
export function anApiServer() {
  const kube = new KubernetesSandbox();
  const api = {
    request: async ({ method, path, contentType, body }) =>
      kube.answer(parseRequest(method, path, contentType, JSON.stringify(body))),
  };
  return { kube, api };
}
