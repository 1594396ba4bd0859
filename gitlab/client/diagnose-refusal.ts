import type { Address } from "./address.js";
import type { Diagnosis, GitLabErrorKind } from "./errors.js";
import { quote } from "./quote.js";
import { lackedPermissionIn, type Refusal } from "./refusal.js";
import { describePause, readRetryAt } from "./retry-after.js";
import type { TransportResponse } from "./transport.js";

interface Rule {
  readonly statuses: readonly number[];
  readonly saying?: RegExp;
  readonly kind: GitLabErrorKind;
  readonly explain: (said: string, address: Address) => string;
}

/** The first that matches wins. GitLab reports most refused commits as 400, so the words decide. */
const RULES: readonly Rule[] = [
  {
    statuses: [401],
    saying: /expired/i,
    kind: "token-expired",
    explain: () => "the token has expired. Rotate it, and update --gitlab-token or its file.",
  },
  {
    statuses: [401],
    saying: /revoked/i,
    kind: "token-invalid",
    explain: () => "the token was revoked. Create another, and update --gitlab-token or its file.",
  },
  {
    statuses: [401],
    kind: "token-invalid",
    explain: (_, { baseUrl }) =>
      `${baseUrl} does not know the token. --gitlab-token must be a personal, project or group access token of that instance.`,
  },
  {
    statuses: [403],
    saying: /insufficient_\w*scope/,
    kind: "token-scope",
    explain: () =>
      "the token lacks the scope for this. Create one with the api scope; write_repository is not enough.",
  },
  {
    statuses: [400, 403],
    saying: /not allowed to (force )?push|protected branch/i,
    kind: "protected-branch",
    explain: (said) =>
      `the branch is protected, or the token's role cannot push (${said}). Allow the token's user to push to it, or propose from an unprotected branch with --gitlab-merge-request.`,
  },
  {
    statuses: [403],
    kind: "forbidden",
    explain: (said, { project }) =>
      `the token's user may not do this (${said}). Give it at least the Developer role in ${project}.`,
  },
  {
    statuses: [400],
    saying:
      /follow the pattern|forbidden pattern|not a member of team|DCO signoff|must be signed|push rule|pre-?receive/i,
    kind: "push-rule",
    explain: (said) =>
      `a push rule refused it (${said}). Satisfy it with --commit-prefix, --commit-trailers or --gitlab-mr-branch-prefix, or change it under Settings > Repository > Push rules.`,
  },
  {
    statuses: [400],
    saying: /has changed since|reference update|A branch called|file with this name doesn't exist/i,
    kind: "conflict",
    explain: (said) => `the repository changed since it was read (${said}). It has to be read again.`,
  },
  {
    statuses: [409],
    kind: "conflict",
    explain: (said) => `it conflicts with what the project now holds (${said}). It has to be read again.`,
  },
  {
    statuses: [405],
    saying: /moved project/i,
    kind: "project-moved",
    explain: (_, { project }) => explainMove(project, "its numeric id"),
  },
  {
    statuses: [404],
    saying: /Project Not Found/i,
    kind: "not-found",
    explain: (_, { baseUrl, project }) =>
      `${baseUrl} has no project ${project} that the token can see. Check --gitlab-project, and that the token's user is a member.`,
  },
  {
    statuses: [400, 404],
    saying: /(Commit|Branch) Not Found|when you are on a branch/i,
    kind: "not-found",
    explain: (_, { project }) => `${project} has no such branch. Check --gitlab-branch.`,
  },
  {
    statuses: [404],
    saying: /File Not Found/i,
    kind: "file-not-found",
    explain: (_, { project }) =>
      `${project} has no such file. Check --file, which is a path from the repository's root.`,
  },
  {
    statuses: [404],
    kind: "not-found",
    explain: (said) =>
      `GitLab did not find it (${said}). Unless it was just deleted, check --gitlab-base-url, and that no reverse proxy decodes %2F in paths.`,
  },
];

export function diagnoseRefusal(refusal: Refusal, address: Address, token: string): Diagnosis {
  const { status, message } = refusal;
  if (status >= 300 && status < 400) return diagnoseRedirect(refusal, address, token);
  if (status === 408 || status === 429 || status >= 500) return diagnoseOverload(refusal, address, token);
  if (message === undefined) return diagnoseStranger(refusal, address, token);

  const lacked = lackedPermissionIn(refusal);
  if (lacked) {
    const reason = `the fine-grained token lacks a permission (${quote(lacked, token)}). Create one that has it.`;
    return { kind: "token-scope", reason };
  }
  const said = quote(message, token);
  const rule = RULES.find(
    ({ statuses, saying }) => statuses.includes(status) && (saying?.test(message) ?? true),
  );
  if (rule) return { kind: rule.kind, reason: rule.explain(said, address) };
  return { kind: "rejected", reason: `GitLab rejected it with HTTP ${status} (${said}).` };
}

/** Explains an answer that GitLab's API cannot have written. */
export function diagnoseStranger(
  response: TransportResponse,
  { baseUrl }: Address,
  token: string,
): Diagnosis {
  return {
    kind: "unexpected-response",
    reason: `${baseUrl} answered HTTP ${response.status} with ${describeBody(response.body, token)}, which is not from GitLab's API. Check --gitlab-base-url, and any proxy, firewall or sign-in page in front of GitLab.`,
    mayHaveRun: response.status < 300,
  };
}

function diagnoseOverload(refusal: Refusal, { baseUrl }: Address, token: string): Diagnosis {
  const retryAt = readRetryAt(refusal, Date.now());
  const pause = retryAt === undefined ? "" : ` ${describePause(retryAt)}`;
  if (refusal.status === 429) {
    const reason = `GitLab's rate limit was reached.${pause} If this recurs, give Terrascaler a user of its own.`;
    return { kind: "rate-limited", reason, retryAt };
  }
  const said =
    refusal.message === undefined ? describeBody(refusal.body, token) : quote(refusal.message, token);
  const reason = `${baseUrl} is unavailable (HTTP ${refusal.status}, ${said}).${pause} If this lasts, check GitLab's health.`;
  return { kind: "unavailable", reason, retryAt, mayHaveRun: true };
}

/**
 * No redirect is followed. Another origin must not get the token, a POST would turn into a GET, and
 * a moved project serves reads but refuses writes, which would hide the move until nodes are needed.
 */
function diagnoseRedirect({ status, headers }: Refusal, address: Address, token: string): Diagnosis {
  // A sign-in page's query holds secrets of its own.
  const target = (headers.location ?? "").replace(/[?#].*/, "").replace(/\/\/[^/]*@/, "//");
  const newId = /\/api\/v4\/projects\/(\d+)(\/|$)/.exec(target)?.[1];
  if (status === 301 && newId && newId !== address.project) {
    return { kind: "project-moved", reason: explainMove(address.project, `its id, ${newId}`) };
  }
  return {
    kind: "redirect",
    reason: `${address.baseUrl} redirects to ${quote(target, token) || "an unnamed place"} (HTTP ${status}), and the token follows no redirect. Set --gitlab-base-url to the address that serves GitLab's API itself.`,
    // These two are also how a server says "done, now look there".
    mayHaveRun: status === 302 || status === 303,
  };
}

function explainMove(project: string, id: string): string {
  return `the project ${project} was renamed or moved. Set --gitlab-project to its new path or ${id}.`;
}

function describeBody(body: string, token: string): string {
  if (!body.trim()) return "an empty body";
  if (!body.trimStart().startsWith("<")) return `the text "${quote(body, token)}"`;
  const title = /<title>([^<]+)<\/title>/i.exec(body)?.[1];
  return title ? `an HTML page titled "${quote(title, token)}"` : "an HTML page";
}
