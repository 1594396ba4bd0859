// Keeps GitLab from acting on what we write.
import { COMMIT_KEY } from "./trailers.js";

const LONGEST_LINE = 500;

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

/** `lines` are plain text already. */
export function description(introduction: string, lines: readonly string[], sha: string): string {
  // GitLab runs a line that starts with a slash as a quick action, with our token.
  const text = introduction.replace(/^([ \t]*)\//gm, "$1\\/");
  return [text, "", "```text", ...lines, `${COMMIT_KEY}: ${sha}`, "```"].join("\n").trim();
}
