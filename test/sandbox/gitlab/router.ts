import type { TransportRequest, TransportResponse } from "../../../gitlab/index.js";
import { getResourceGroup, lint, listFreezePeriods } from "./ci-settings-routes.js";
import { getMember, listMembers } from "./member-routes.js";
import {
  createMergeRequest,
  createNote,
  getMergeRequest,
  listMergeRequests,
  listMergeRequestsOfCommit,
  updateMergeRequest,
} from "./merge-request-routes.js";
import {
  getJobLog,
  getPipeline,
  listJobs,
  listPipelines,
  listRequestPipelines,
  restartJob,
  createPipeline,
  listStatuses,
  listTriggerJobs,
} from "./pipeline-routes.js";
import { getProject, getPushRules, listEvents } from "./project-routes.js";
import { PROJECT_ID, TOKEN_USER_EMAIL, TOKEN_USER_ID, type Project, type Rules } from "./project.js";
import { isoTime, json, refuse, type Context } from "./replies.js";
import {
  createBranch,
  createCommit,
  deleteBranch,
  getBranch,
  getFile,
  listCommits,
  listTree,
} from "./repository-routes.js";

export interface SandboxRequest extends Omit<TransportRequest, "timeoutMs"> {
  /** The URL's path as it was sent: still encoded, and without the query. */
  readonly path: string;
}

interface Site {
  project: Project;
  token: string;
  baseUrl: string;
  subPath: string;
}

const DAY_MS = 86_400_000;

// These match the raw path, so a slash that is not encoded finds no route.
const ROUTES: [RegExp, (context: Context<never>) => TransportResponse][] = [
  [/^GET repository\/files\/([^/]+)$/, getFile],
  [/^GET repository\/tree$/, listTree],
  [/^GET repository\/commits$/, listCommits],
  [/^POST repository\/commits$/, createCommit],
  [/^GET repository\/branches\/([^/]+)$/, getBranch],
  [/^DELETE repository\/branches\/([^/]+)$/, deleteBranch],
  [/^POST repository\/branches$/, createBranch],
  [/^GET merge_requests\/(\d+)$/, getMergeRequest],
  [/^GET merge_requests\/(\d+)\/pipelines$/, listRequestPipelines],
  [/^GET merge_requests$/, listMergeRequests],
  [/^POST merge_requests$/, createMergeRequest],
  [/^PUT merge_requests\/(\d+)$/, updateMergeRequest],
  [/^POST merge_requests\/(\d+)\/notes$/, createNote],
  [/^GET members(?:\/all)?$/, listMembers],
  [/^GET members(?:\/all)?\/(\d+)$/, getMember],
  [/^GET jobs\/(\d+)\/trace$/, getJobLog],
  [/^GET pipelines$/, listPipelines],
  [/^POST pipeline$/, createPipeline],
  [/^POST jobs\/(\d+)\/(?:retry|play)$/, restartJob],
  [/^GET pipelines\/(\d+)\/jobs$/, listJobs],
  [/^GET pipelines\/(\d+)$/, getPipeline],
  [/^GET pipelines\/(\d+)\/(?:bridges|trigger_jobs)$/, listTriggerJobs],
  [/^GET repository\/commits\/(\w+)\/merge_requests$/, listMergeRequestsOfCommit],
  [/^GET repository\/commits\/(\w+)\/statuses$/, listStatuses],
  [/^GET ci\/lint$/, lint],
  [/^GET freeze_periods$/, listFreezePeriods],
  [/^GET resource_groups\/([^/]+)$/, getResourceGroup],
  [/^GET events$/, listEvents],
  [/^GET push_rule$/, getPushRules],
  [/^GET $/, getProject],
];

export function route(
  request: SandboxRequest,
  { project, token, baseUrl, subPath }: Site,
): TransportResponse {
  const { method, path } = request;
  const { rules } = project;
  if (!path.startsWith(`${subPath}/api/v4/`)) {
    return {
      status: 404,
      headers: { "content-type": "text/html" },
      body: "<html><title>Not Found</title></html>",
    };
  }
  const endpoint = path.slice(`${subPath}/api/v4/`.length);
  const unauthorized = checkToken(request, token, rules);
  if (unauthorized) return unauthorized;
  if (method === "GET" && endpoint === "personal_access_tokens/self") return describeToken(rules);
  if (method === "GET" && endpoint === "user")
    return json(200, { id: TOKEN_USER_ID, commit_email: TOKEN_USER_EMAIL });

  const [, projectId = "", rest = ""] = /^projects\/([^/]+)\/?(.*)$/.exec(endpoint) ?? [];
  const line = `${method} ${rest}`;
  const found = ROUTES.find(([pattern]) => pattern.test(line));
  if (!found || rules.missingRoutes.some((name) => rest.endsWith(`/${name}`)))
    return json(404, { error: "404 Not Found" });
  const [lacked] = Object.entries(rules.lackedPermissions).find(([, routes]) => routes.test(line)) ?? [];
  if (lacked) {
    const error_description = `Access denied: This operation requires a fine-grained token with the following permissions: [${lacked}].`;
    return json(403, { error: "insufficient_granular_scope", error_description });
  }
  if (!rules.tokenScopes.some((scope) => allows(scope, line))) {
    const error_description = "The request requires higher privileges than provided by the access token.";
    return json(403, { error: "insufficient_scope", error_description, scope: "api" });
  }

  const [url = "", search = ""] = request.url.split("?");
  const isDownstream = /^\d+$/.test(projectId) && /^(pipelines|jobs)\/\d+/.test(rest);
  if (projectId !== String(PROJECT_ID) && !isDownstream) {
    const isOurs = decodeURIComponent(projectId).toLowerCase() === project.path.toLowerCase();
    if (!isOurs) return refuse(404, "404 Project Not Found");
    if (rules.moved) return redirect(method, `${baseUrl}/api/v4/projects/${PROJECT_ID}/${rest}?${search}`);
  }
  if (!rules.hasCi && /^(pipelines|jobs)/.test(rest)) return refuse(403, "403 Forbidden");
  if (!rules.hasMergeRequests && rest.startsWith("merge_requests")) return refuse(403, "403 Forbidden");
  const [pattern, handler] = found;
  return handler({
    project,
    projectId: isDownstream ? Number(projectId) : PROJECT_ID,
    webUrl: `${baseUrl}/${project.path}`,
    url,
    id: decodeURIComponent(pattern.exec(line)?.[1] ?? ""),
    query: new URLSearchParams(search),
    body: JSON.parse(request.body || "{}") as never,
  });
}

function checkToken({ headers }: SandboxRequest, token: string, { tokenRevoked, tokenExpiresAt }: Rules) {
  const invalid = (error_description: string) => json(401, { error: "invalid_token", error_description });
  const given = headers["private-token"] ?? headers.authorization?.replace(/^Bearer /, "");
  if (given !== token) return refuse(401, "401 Unauthorized");
  if (tokenRevoked) return invalid("Token was revoked. You have to re-authorize from the user.");
  if (tokenExpiresAt !== undefined && Date.now() >= tokenExpiresAt - (tokenExpiresAt % DAY_MS)) {
    return invalid("Token is expired. You can either do re-authorization or token refresh.");
  }
  return undefined;
}

function allows(scope: string, line: string) {
  if (scope === "read_api") return line.startsWith("GET ");
  if (scope === "read_repository") return line.startsWith("GET repository/files/");
  return scope === "api" || scope === "granular";
}

function describeToken({ describesToken, tokenScopes, tokenExpiresAt }: Rules) {
  if (!describesToken) return refuse(400, "400 Bad request - This endpoint requires a personal access token");
  const expires_at = isoTime(tokenExpiresAt)?.slice(0, 10) ?? null;
  return json(200, {
    id: 1,
    user_id: TOKEN_USER_ID,
    name: "terrascaler",
    scopes: tokenScopes,
    active: true,
    revoked: false,
    expires_at,
  });
}

function redirect(method: string, location: string) {
  if (method !== "GET") return refuse(405, "Non GET methods are not allowed for moved projects");
  return json(301, `This resource has been moved permanently to ${location}.`, { location });
}
