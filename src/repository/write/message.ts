import type { GitLabSettings } from "../../settings/settings.js";
import { COMMIT_KEY, FOLLOWS_KEY, REPLACES_KEY } from "../read/our-commits.js";
import { formatRecord, SUBJECT_PREFIX } from "../../trailers/order.js";
import { recordOf, type Request } from "./edits.js";

const LONGEST_LINE = 500;

/** What a project's push rules ask of a message. */
export type CommitStyle = Pick<GitLabSettings, "commitPrefix" | "commitTrailers">;

/**
 * Anyone who can create a pod chooses names that end up here. They must not start a line of their own,
 * close a code fence, mention someone, close an issue or skip the pipeline.
 */
export function asPlainText(line: string): string {
  return line
    .slice(0, LONGEST_LINE)
    .replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/gu, " ")
    .replace(/\[((?:skip|ci)[ _-](?:ci|skip))\]/gi, "($1)")
    .replaceAll("`", "'")
    .replaceAll("@", "＠")
    .replaceAll("#", "＃")
    .replaceAll("/issues/", "/issues /");
}

export function commitMessage(
  request: Request,
  style: CommitStyle,
  { replaces, follows }: { replaces?: string; follows?: string } = {},
): string {
  const attributes = new Set(request.edits.map(({ pool }) => pool.spec.target.attribute));
  const isAmbiguous = attributes.size < request.edits.length;
  const changes = request.edits.map(({ pool: { spec, count }, to }) =>
    asPlainText(`${spec.target.attribute} from ${count} to ${to}${isAmbiguous ? ` in ${spec.name}` : ""}`),
  );
  const trailers = [
    ...(replaces === undefined ? [] : [`${REPLACES_KEY}: ${replaces}`]),
    ...(follows === undefined ? [] : [`${FOLLOWS_KEY}: ${follows}`]),
    ...style.commitTrailers,
  ];
  return [withPrefix(SUBJECT_PREFIX + changes.join(", "), style), "", ...body(request), ...trailers, ""].join(
    "\n",
  );
}

/** A squash commit takes its subject from the title. A title of the user's own is left as it is. */
export function requestTitle(title: string, style: CommitStyle): string {
  return title.startsWith(SUBJECT_PREFIX) ? withPrefix(title, style) : title;
}

function withPrefix(subject: string, { commitPrefix }: CommitStyle): string {
  return `${commitPrefix.trim()} ${subject}`.trimStart();
}

export function description(introduction: string, request: Request, sha: string): string {
  // GitLab runs a line that starts with a slash as a quick action, with our token.
  const text = introduction.replace(/^([ \t]*)\//gm, "$1\\/");
  return [text, "", "```text", ...body(request), `${COMMIT_KEY}: ${sha}`, "```"].join("\n").trim();
}

function body({ edits, reasons }: Request): string[] {
  return [...reasons.map(asPlainText), "", ...edits.map(recordOf).map(formatRecord)];
}
