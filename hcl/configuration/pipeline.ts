// What `.gitlab-ci.yml` hands to Terraform. Scripts are searched as text, since they cannot be run.
import { posix } from "node:path";
import type { Place } from "../syntax/source.js";
import type { Files } from "./checkout.js";

export const PIPELINE_FILE = ".gitlab-ci.yml";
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
  const paths = new Set([PIPELINE_FILE, posix.join(directory, PIPELINE_FILE)]);
  const sources = [...paths].map((path) => ({ path, text: files.text(path).replace(/(^|\s)#.*/g, "$1") }));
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

export function varFilesIn(command: string): string[] {
  return [...command.matchAll(VAR_FILE)].map(([, path = ""]) => path);
}
