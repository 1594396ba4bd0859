import { STATUS_CODES } from "node:http";
import { KubeApiError } from "./errors.js";
import { integer, object, text } from "../slim/raw.js";

const LONGEST_RETRY_AFTER_MS = 60_000;

const CURES: Readonly<Record<number, string>> = {
  401: "The token or certificate was not accepted; it may have expired.",
  403: "Grant this in the role of the account that Terrascaler runs as.",
};

/** `body` is the server's Status object, if it sent one; a proxy's HTML page is not worth showing. */
export function refusal(status: number, body: unknown, retryAfter?: string): KubeApiError {
  const { message, details } = object(body);
  const reason = text(message).replace(/\.$/, "") || (STATUS_CODES[status] ?? "no reason given");
  const seconds = Number(retryAfter) || integer(object(details).retryAfterSeconds);
  return new KubeApiError([`HTTP ${status}: ${reason}`, CURES[status]].filter(Boolean).join(". "), {
    status,
    retryAfterMs: seconds ? Math.min(seconds * 1000, LONGEST_RETRY_AFTER_MS) : undefined,
  });
}
