// What `.gitlab-ci.yml` hands to Terraform. Scripts are searched as text, since they cannot be run.
import { posix } from "node:path";
import type { Place, Source } from "../syntax/source.js";
import type { Files } from "./checkout.js";

const PIPELINE_FILE = ".gitlab-ci.yml";
const MAX_PIPELINE_FILES = 50;
const INCLUDE = /(?:\b(?:local|include):|^[ \t]*-)[ \t]+["']?\/?([\w./-]+\.ya?ml)["']?[ \t\r]*$/gm;
const VAR_FILE = /-var-file[= ]+\\?["']?([^\s"'\\]+)/g;

export interface Pipeline {
  /** For each command that has any, its `-var-file` arguments as written. */
  readonly varFiles: readonly (readonly string[])[];
  /** Where `TF_VAR_name` is set, by name. */
  readonly environment: ReadonlyMap<string, Place>;
  /** Where `-var name=` is given, by name. */
  readonly flags: ReadonlyMap<string, Place>;
}

export function readPipeline(files: Files, directory: string): Pipeline {
  const sources = pipelineSources(files, directory);
  const placesOf = (pattern: RegExp): Map<string, Place> =>
    new Map(
      sources.flatMap((source) =>
        [...source.text.matchAll(pattern)].map(
          (match) => [match[1] ?? "", { source, start: match.index }] as const,
        ),
      ),
    );
  // A line that starts with an option carries on the command above it.
  const commands = sources.flatMap(({ text }) => text.replace(/\\?\r?\n[ \t]*(?=--?var)/g, " ").split("\n"));
  const varFiles = commands.map(varFilesIn).filter((list) => list.length > 0);
  return {
    varFiles: [...new Map(varFiles.map((list) => [list.join(" "), list])).values()],
    environment: placesOf(/\bTF_VAR_([\w-]+)["']?[ \t]*[:=]/g),
    flags: placesOf(/-var[= ]+\\?["']?([\w-]+)=/g),
  };
}

/** With the files that they include from this repository, a child pipeline's too. */
function pipelineSources(files: Files, directory: string): Source[] {
  const paths = new Set([PIPELINE_FILE, posix.join(directory, PIPELINE_FILE)]);
  const sources: Source[] = [];
  for (const path of paths) {
    const text = files.text(path).replace(/(^|\s)#.*/g, "$1");
    sources.push({ path, text });
    for (const [, included = ""] of text.matchAll(INCLUDE)) {
      if (paths.size < MAX_PIPELINE_FILES && !included.includes("..")) paths.add(posix.normalize(included));
    }
  }
  return sources;
}

export function varFilesIn(command: string): string[] {
  return [...command.matchAll(VAR_FILE)].map(([, path = ""]) => path);
}
