import type { ServerResponse } from "node:http";
import { Refusal } from "./kinds.js";
import type { SandboxRequest } from "./request.js";

export interface Fault {
  /** An HTTP status (default 500), no answer ever, a cut connection, or a 200 with no body. */
  status?: number | "hang" | "reset" | "empty";
  retryAfterSeconds?: number;
  /** These three narrow down which requests fail. */
  resource?: string;
  verb?: string;
  when?: (request: SandboxRequest) => boolean;
}

export class Faults {
  #pending: (Fault & { count: number })[] = [];

  add(count: number, fault: Fault) {
    this.#pending.push({ ...fault, count });
  }

  clear() {
    this.#pending = [];
  }

  /** Whether a fault took the request. */
  strike(request: SandboxRequest, response: ServerResponse): boolean {
    const fault = this.#pending.find(
      ({ count, resource = request.resource, verb = request.verb, when }) =>
        count > 0 && resource === request.resource && verb === request.verb && (when?.(request) ?? true),
    );
    if (!fault) return false;
    fault.count--;
    const { status = 500, retryAfterSeconds } = fault;
    if (status === "reset") response.destroy();
    if (status === "empty") response.writeHead(200).end();
    if (typeof status === "number") {
      if (retryAfterSeconds) response.setHeader("Retry-After", retryAfterSeconds);
      throw new Refusal(status, "Injected", "the sandbox was told to fail");
    }
    return true;
  }
}
