import type { OutgoingHttpHeaders } from "node:http";
import { list, object, type Raw, text } from "../slim/raw.js";

/** The headers for a kubeconfig user's `as`, `as-uid`, `as-groups` and `as-user-extra`. */
export function impersonationHeaders(user: Raw): OutgoingHttpHeaders {
  if (!user.as) return {};
  const headers: OutgoingHttpHeaders = { "Impersonate-User": text(user.as) };
  if (user["as-uid"]) headers["Impersonate-Uid"] = text(user["as-uid"]);
  if (user["as-groups"]) headers["Impersonate-Group"] = list(user["as-groups"]).map(text);
  for (const [key, values] of Object.entries(object(user["as-user-extra"]))) {
    headers[`Impersonate-Extra-${encodeURIComponent(key)}`] = list(values).map(text);
  }
  return headers;
}
