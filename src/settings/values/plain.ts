// How the text of a flag, a variable or a config key becomes a value.
import { posix } from "node:path";
import { parseDuration } from "../../../planner/index.js";

/** Says what is wrong with a value. The caller adds where the value came from. */
export class ValueError extends Error {}

export type Parse<T> = (text: string) => T;

export function refuse(text: string, expected: string): never {
  throw new ValueError(`${JSON.stringify(text)} is not ${expected}`);
}

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const anyText: Parse<string> = (text) => text;

export const someText: Parse<string> = (text) => {
  if (text === "") throw new ValueError("must not be empty");
  return text;
};

export const boolean: Parse<boolean> = (text) => {
  if (["1", "t", "T", "true", "True", "TRUE"].includes(text)) return true;
  if (["0", "f", "F", "false", "False", "FALSE"].includes(text)) return false;
  return refuse(text, "true or false");
};

export function integer(least = -Infinity): Parse<number> {
  return (text) => {
    const value = /^[+-]?\d{1,15}$/.test(text) ? Number(text) : NaN;
    if (value >= least) return value;
    return refuse(text, least === -Infinity ? "a whole number" : `a whole number of ${least} or more`);
  };
}

export const percentage: Parse<number> = (text) =>
  /^\d+(\.\d+)?$/.test(text) && Number(text) <= 100 ? Number(text) : refuse(text, "a number from 0 to 100");

export const duration: Parse<number> = (text) => {
  const cure = /\d[dw]/.test(text) ? "; write days as hours, as in 48h" : "";
  const milliseconds = parseDuration(text) ?? refuse(text, `a duration such as 90s, 5m or 1h30m${cure}`);
  if (milliseconds > LONGEST_TIMER_MS) throw new ValueError(`${text} is too long; the most is 596h`);
  return Math.round(milliseconds);
};

export const positiveDuration: Parse<number> = (text) => duration(text) || refuse(text, "at least 1ms");

export function oneOf<const T extends string>(...choices: T[]): Parse<T> {
  return (text) => choices.find((choice) => choice === text) ?? refuse(text, `one of ${choices.join(", ")}`);
}

export function matching(pattern: RegExp, expected: string): Parse<string> {
  return (text) => (pattern.test(text) ? text : refuse(text, expected));
}

export function optional<T>(parse: Parse<T>): Parse<T | undefined> {
  return (text) => (text === "" ? undefined : parse(text));
}

export function listOf<T>(parse: Parse<T>): Parse<T[]> {
  return (text) =>
    text
      .split(",")
      .map((item) => item.trim())
      .filter((item) => item !== "")
      .map(parse);
}

export const oneLine: Parse<string> = matching(/^\P{Cc}*$/u, "one line of text");

/** A comma ends a trailer only where another begins, so that a name may hold one. */
export const trailers: Parse<string[]> = (text) =>
  text
    .split(/,(?=\s*(?:[\w-]+:|$))|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== "")
    .map(
      matching(
        /^(?!Terrascaler-)[\w-]+: \P{Cc}+$/iu,
        'a trailer of your own, such as "Signed-off-by: Bot <bot@example.com>"',
      ),
    );

export const username: Parse<string> = (text) =>
  matching(/^[^\s@]+$/, "a GitLab username")(text.replace(/^@/, ""));

export const repositoryPath: Parse<string> = (text) => {
  const path = posix.normalize(text.replaceAll("\\", "/").replace(/^\/+/, ""));
  if (/^\.\.?(\/|$)|\/$/.test(path))
    refuse(text, "the path of a file in the repository, such as infra/main.tf");
  return path;
};

/** What `git check-ref-format --branch` forbids. */
const BAD_BRANCH = /^$|^@$|^[-/]|[/.]$|(^|\/)\.|\.lock(\/|$)|\.\.|\/\/|@\{|[\p{Cc} ~^:?*[\\]/u;

export const branchName: Parse<string> = (text) =>
  BAD_BRANCH.test(text) ? refuse(text, "a name that Git allows for a branch") : text;

export const branchPrefix: Parse<string> = (text) => branchName(text.replace(/\/+$/, ""));

export const projectPath: Parse<string> = (text) => {
  if (/[:@\s]/.test(text)) {
    // Not quoted, since a clone URL can hold a token.
    throw new ValueError("must be a numeric id or a path such as group/project, not a URL or a display name");
  }
  return someText(text.replace(/%2F/gi, "/").replace(/^\/+|\/+$/g, ""));
};

/** No message quotes the URL, which may hold a password. */
export const baseUrl: Parse<string> = (text) => {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new ValueError("must be an https:// or http:// URL, such as https://gitlab.example.com");
  }
  const url = new URL(text);
  if (url.username || url.password) throw new ValueError("must not hold credentials; use --gitlab-token");
  if (url.search || url.hash) throw new ValueError("must not have a query or a fragment");
  return url.origin + url.pathname.replace(/\/+$/, "").replace(/\/api\/v4$/, "");
};

export const listenAddress: Parse<{ host?: string; port: number }> = (text) => {
  const [, ipv6, name, port] = /^(?:\[([\w:.%]+)\]|([\w.-]*)):(\d{1,5})$/.exec(text) ?? [];
  if (!(Number(port) <= 65_535)) refuse(text, "an address such as :8080, 127.0.0.1:8080 or [::1]:8080");
  const host = ipv6 ?? name;
  return { ...(host && { host }), port: Number(port) };
};
