import { X509Certificate } from "node:crypto";
import { asFileError, FileError, readTextFile } from "../files/text.js";
import { gather, SettingsError } from "./errors.js";
import type { Flags } from "./flag-values.js";
import type { GitLabSettings, MergeRequestSettings } from "./settings.js";

const MAX_TOKEN_BYTES = 16 * 1024;
const MAX_CA_BYTES = 4 * 1024 * 1024;

/** An HTTP client refuses anything else in a header, with an error that quotes the value. */
const TOKEN = /^[!-~]+$/;
const NOT_A_TOKEN = "holds spaces, line breaks or other characters that no token has";

export function gitLabSettings(flags: Flags): GitLabSettings {
  return {
    baseUrl: flags["gitlab-base-url"],
    project: flags["gitlab-project"] ?? "",
    branch: flags["gitlab-branch"],
    timeoutMs: flags["gitlab-timeout"],
    commitPrefix: flags["commit-prefix"],
    commitTrailers: flags["commit-trailers"],
    ...gather({
      token: () => tokenSource(flags),
      ca: () => readAuthority(flags),
      mergeRequest: () => mergeRequestSettings(flags),
    }),
  };
}

function mergeRequestSettings(flags: Flags): MergeRequestSettings | undefined {
  if (!flags["gitlab-merge-request"]) return undefined;
  const branchPrefix = flags["gitlab-mr-branch-prefix"];
  if (branchPrefix.startsWith(`${flags["gitlab-branch"]}/`)) {
    throw new SettingsError([
      `${flags.source("gitlab-mr-branch-prefix")}: Git cannot keep "${branchPrefix}" beside the branch ` +
        `"${flags["gitlab-branch"]}"; choose a prefix that starts otherwise`,
    ]);
  }
  return {
    branchPrefix,
    title: flags["gitlab-mr-title"],
    description: flags["gitlab-mr-description"],
    labels: flags["gitlab-mr-labels"],
    assignees: flags["gitlab-mr-assignees"],
    reviewers: flags["gitlab-mr-reviewers"],
    assigneeIds: flags["gitlab-mr-assignee-ids"],
    reviewerIds: flags["gitlab-mr-reviewer-ids"],
    removeSourceBranch: flags["gitlab-mr-remove-source-branch"],
  };
}

function tokenSource(flags: Flags): () => string {
  const { "gitlab-token": token, "gitlab-token-file": path } = flags;
  const [tokenName, pathName] = [flags.source("gitlab-token"), flags.source("gitlab-token-file")];
  const isFlag = (source: string): boolean => source.startsWith("--");
  if (token && path && isFlag(tokenName) === isFlag(pathName)) {
    throw new SettingsError([`${tokenName} and ${pathName} are both set; keep one`]);
  }
  if (path && !(token && isFlag(tokenName))) return followTokenFile(path, pathName);
  if (!TOKEN.test(token)) throw new SettingsError([`${tokenName} ${NOT_A_TOKEN}`]);
  return () => token;
}

function followTokenFile(path: string, source: string): () => string {
  const read = (): string | FileError => {
    try {
      const text = readTextFile(path, MAX_TOKEN_BYTES).trim();
      return TOKEN.test(text) ? text : new FileError(text ? NOT_A_TOKEN : "is empty; put the token in it");
    } catch (error) {
      return asFileError(error);
    }
  };
  const first = read();
  if (first instanceof FileError) {
    // A bare word may be the token itself, given to the wrong flag.
    throw new SettingsError([`${source}: ${first.about(/[/\\]/.test(path) ? path : "the file")}`]);
  }
  let last = first;
  return () => {
    // A rotation can leave the file missing or empty for a moment.
    const token = read();
    if (typeof token === "string") last = token;
    return last;
  };
}

function readAuthority(flags: Flags): string | undefined {
  const path = flags["gitlab-ca-file"];
  if (!path) return undefined;
  try {
    const pem = readTextFile(path, MAX_CA_BYTES);
    if (isCertificate(pem)) return pem;
    throw new FileError("holds no PEM certificate (-----BEGIN CERTIFICATE-----)");
  } catch (error) {
    throw new SettingsError([`${flags.source("gitlab-ca-file")}: ${asFileError(error).about(path)}`]);
  }
}

/** Node's TLS passes over a bad authority in silence, and fails later on the server's certificate. */
function isCertificate(pem: string): boolean {
  try {
    new X509Certificate(pem);
    return true;
  } catch {
    return false;
  }
}
