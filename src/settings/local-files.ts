// Which --local-file stands for which file of the repository.
import { posix, resolve } from "node:path";
import { refuseIfAny } from "./errors.js";

interface LocalFile {
  readonly local: string;
  /** Given as `repo/path=local/path`. */
  readonly named?: string;
}

/** The value of --file when only --local-file is given. */
export function impliedFile(specs: readonly string[]): string | undefined {
  const [only, ...others] = specs.map(split);
  if (!only || others.length > 0) return undefined;
  const path = normalise(only.local);
  return only.named ?? (/^(\/|\.\.\/|\w:)/.test(path) ? posix.basename(path) : path);
}

/** Without a config file there is one file to stand for, so its copy may have any name. */
export function matchLocalFiles(
  specs: readonly string[],
  files: readonly string[],
  hasConfig: boolean,
): Map<string, string> {
  const locals = specs.map(split);
  const matches = new Map<string, string>();
  const problems: string[] = [];
  for (const { local, named } of locals) {
    const file = named ?? (hasConfig ? guessFile(local, files) : files[0]);
    if (file === undefined || !files.includes(file)) {
      problems.push(
        `--local-file: cannot tell which of ${files.join(", ")} is meant by ${named ?? local}; ` +
          `write repo/path=${local}`,
      );
    } else if ((matches.get(file) ?? local) !== local) {
      problems.push(`--local-file: both ${matches.get(file) ?? ""} and ${local} stand for ${file}; keep one`);
    } else {
      matches.set(file, local);
    }
  }
  for (const file of files.filter((candidate) => !matches.has(candidate))) {
    problems.push(`--local-file: none stands for ${file}; add --local-file ${file}=local/path`);
  }
  refuseIfAny(problems);
  return matches;
}

function guessFile(local: string, files: readonly string[]): string | undefined {
  if (files.includes(normalise(local))) return normalise(local);
  const path = normalise(resolve(local));
  const [longest] = files.filter((file) => path.endsWith(`/${file}`)).sort((a, b) => b.length - a.length);
  const namesakes = files.filter((file) => posix.basename(file) === posix.basename(path));
  return longest ?? (namesakes.length === 1 ? namesakes[0] : undefined);
}

function split(spec: string): LocalFile {
  const [, named, local] = /^\/*([^=]+)=(.+)$/.exec(spec) ?? [];
  return named && local ? { named: normalise(named), local } : { local: spec };
}

function normalise(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/"));
}
