import type { TransportResponse } from "./transport.js";

/** An answer that is no success, taken apart. */
export interface Refusal extends TransportResponse {
  /** What GitLab said. Absent when the body is not in GitLab's format, as with a proxy's own page. */
  readonly message?: string;
}

export function parseRefusal(response: TransportResponse): Refusal {
  const json = parseJson(response.body);
  if (typeof json !== "object" || json === null) return response;
  const { error, error_description, message } = json as Record<string, unknown>;
  const parts = [error, error_description, message].flat().filter((part) => part !== undefined);
  if (parts.length === 0) return response;
  const texts = parts.map((part) => (typeof part === "string" ? part : JSON.stringify(part)));
  return { ...response, message: texts.join(": ") };
}

/** Undefined for anything but JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** For a route that we can do without: the token's role, the licence or the release keeps it from us. */
export function isHidden({ status }: Refusal): boolean {
  return status === 403 || status === 404;
}

/** In GitLab's words, the permission that a fine-grained token lacks. */
export function lackedPermissionIn({ status, message = "" }: Refusal): string | undefined {
  return status === 403 ? /^insufficient_granular_scope: (.*)/s.exec(message)?.[1] : undefined;
}

export function isMissingBranch({ status, message = "" }: Refusal): boolean {
  return status === 404 && /Branch Not Found/i.test(message);
}

/** Older releases answer an empty list instead. */
export function isMissingTree({ status, message = "" }: Refusal): boolean {
  return status === 404 && /(Tree|path) Not Found/i.test(message);
}

export function isMissingMember({ status, message }: Refusal): boolean {
  return status === 404 && message !== undefined && !/Project Not Found/i.test(message);
}

/** 400 is for other kinds of token, 403 for those kept from the route, 404 for a GitLab without it. */
export function isIndescribableToken({ status, message }: Refusal): boolean {
  return [400, 403, 404].includes(status) && message !== undefined;
}
