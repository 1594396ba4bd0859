import {
  createRequesterFn,
  type BaseRequestOptionsWithAccessToken,
  type FormattedResponse,
  type RequestOptions,
  type ResponseBodyTypes,
} from "@gitbeaker/requester-utils";
import type { z } from "zod";
import type { Address } from "./address.js";
import { diagnoseRefusal, diagnoseStranger } from "./diagnose-refusal.js";
import { diagnoseSilence } from "./diagnose-silence.js";
import { GitLabError, type Diagnosis } from "./errors.js";
import { withoutToken } from "./quote.js";
import { lackedPermissionIn, parseJson, parseRefusal, type Refusal } from "./refusal.js";
import {
  TransportError,
  type Transport,
  type TransportRequest,
  type TransportResponse,
} from "./transport.js";

export type ResourceOptions = BaseRequestOptionsWithAccessToken<false>;

/** One API call, described so that it can be sent, checked and explained. */
export interface Call<T> {
  /** A fixed name, fit for a metric's label. */
  readonly operation: string;
  /** Completes "Cannot ...". */
  readonly purpose: string;
  /** Makes the call on a gitbeaker resource built with these options. */
  readonly send: (options: ResourceOptions) => Promise<unknown>;
  readonly schema: z.ZodType<T>;
  /** The answer is plain text, and not JSON. */
  readonly isText?: boolean;
  /** Picks the refusals that mean "there is none". The schema then gets `undefined`. */
  readonly isAbsence?: (refusal: Refusal) => boolean;
}

export interface Route {
  readonly address: Address;
  readonly transport: Transport;
  readonly timeoutMs: number;
}

export interface Answer<T> {
  readonly value: T;
  readonly hasNextPage: boolean;
  readonly absence?: Absence;
}

/** A refusal that was read as "there is none". */
export interface Absence {
  readonly status: number;
  /** What to say if a fine-grained token was refused, as a clause with its cure. */
  readonly lackedPermission?: string;
}

/** Sends a call exactly once, with our requester in place of gitbeaker's, which resends and redirects. */
export async function exchange<T>(call: Call<T>, route: Route, token: string): Promise<Answer<T>> {
  const { address } = route;
  let isWrite = false;
  let hasNextPage = false;
  let absence: Absence | undefined;

  function failure({ kind, reason, mayHaveRun = false, retryAt }: Diagnosis): GitLabError {
    const mayHaveLanded = isWrite && mayHaveRun;
    const doubt = mayHaveLanded ? " The write may have taken effect all the same." : "";
    return new GitLabError(kind, `Cannot ${call.purpose}: ${reason}${doubt}`, { mayHaveLanded, retryAt });
  }

  async function handle(endpoint: string, options: RequestOptions = {}): Promise<FormattedResponse> {
    const request = toRequest(endpoint, options, route.timeoutMs);
    isWrite = request.method !== "GET";
    const response = await sendWithDeadline(route.transport, request).catch((error: unknown) => {
      throw failure(diagnoseSilence(error, address, token));
    });
    const { headers } = response;
    hasNextPage = Boolean(headers["x-next-page"]) || (headers.link ?? "").includes('rel="next"');
    // Given a Link header, gitbeaker would fetch further pages itself, without bound.
    return { status: response.status, headers: {}, body: readBody(response) as ResponseBodyTypes };
  }

  function readBody(response: TransportResponse): unknown {
    if (response.status >= 300) {
      const refusal = parseRefusal(response);
      const diagnosis = diagnoseRefusal(refusal, address, token);
      if (!call.isAbsence?.(refusal)) throw failure(diagnosis);
      absence = { status: refusal.status, lackedPermission: lackedPermissionIn(refusal) && diagnosis.reason };
      return undefined;
    }
    if (call.isText) return withoutToken(response.body, token);
    const body = response.status === 204 ? null : parseJson(response.body);
    if (body === undefined) throw failure(diagnoseStranger(response, address, token));
    return body;
  }

  const requesterFn = createRequesterFn((_, options) => Promise.resolve(options), handle);
  const raw = await call.send({
    host: address.baseUrl,
    token,
    requesterFn,
    queryTimeout: null,
    rateLimits: {},
  });
  const parsed = call.schema.safeParse(raw);
  if (!parsed.success) throw failure(diagnoseMismatch(parsed.error, address));
  return { value: parsed.data, hasNextPage, absence };
}

function toRequest(endpoint: string, options: RequestOptions, timeoutMs: number): TransportRequest {
  const { prefixUrl = "", searchParams, method = "GET", headers, body } = options;
  return {
    method,
    url: `${prefixUrl.replace(/\/$/, "")}/${endpoint}${searchParams ? `?${searchParams}` : ""}`,
    headers: { ...headers, accept: "application/json", "user-agent": "terrascaler" },
    body: typeof body === "string" ? body : undefined,
    timeoutMs,
  };
}

/** Kept here rather than left to the transport: undici notices an abort only once it has connected. */
async function sendWithDeadline(transport: Transport, request: TransportRequest): Promise<TransportResponse> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    const expire = (): void => reject(new TransportError("DEADLINE", `waited ${request.timeoutMs / 1000}s`));
    timer = setTimeout(expire, request.timeoutMs);
  });
  try {
    return await Promise.race([transport(request), deadline]);
  } finally {
    clearTimeout(timer);
  }
}

function diagnoseMismatch(error: z.ZodError, { baseUrl }: Address): Diagnosis {
  const field = error.issues[0]?.path.join(".");
  return {
    kind: "unexpected-response",
    reason: `the answer of ${baseUrl} is not what GitLab gives to this request${field ? ` (at ${field})` : ""}. Check --gitlab-base-url, and any proxy in front of GitLab.`,
    mayHaveRun: true,
  };
}
