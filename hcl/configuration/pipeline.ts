// What `.gitlab-ci.yml` and `atlantis.yaml` hand to Terraform. Scripts are searched as text, since they cannot be run.
import { posix } from "node:path";
import { isMap, isScalar, isSeq, parseAllDocuments, visit } from "yaml";
import type { Place, Source } from "../syntax/source.js";
import type { Files } from "./checkout.js";

const PIPELINE_FILE = ".gitlab-ci.yml";
const ATLANTIS_FILES = ["atlantis.yaml", "atlantis.yml"];
const MAX_PIPELINE_FILES = 150;
/** An option's value may be the next item of a YAML list. */
const BEFORE_VALUE = String.raw`(?:["']?\s*,\s*|["']?\s+-\s+|[= ]+)\\?["']?`;
/** GitLab's OpenTofu component takes the file as an input, or as a variable. */
const VAR_FILE = new RegExp(
  String.raw`(?:-var-file${BEFORE_VALUE}|\b(?:var_file|GITLAB_TOFU_VAR_FILE):[ \t]+["']?)([^\s"'\\,\]]+)`,
  "g",
);

export interface Pipeline {
  /** For each command that has any, its `-var-file` arguments as written. */
  readonly varFiles: readonly (readonly string[])[];
  /** Where `TF_VAR_name` is set, by name. */
  readonly environment: ReadonlyMap<string, Place>;
  /** Where `-var name=` is given, by name. */
  readonly flags: ReadonlyMap<string, Place>;
}

/** A repository's pipeline is one for all of its many directories. */
const includesByFiles = new WeakMap<Files, Map<string, string[]>>();

export function readPipeline(files: Files, directory: string): Pipeline {
  const sources = pipelineSources(files, directory);
  const placesOf = (pattern: RegExp): [string, Place][] =>
    sources.flatMap((source) =>
      [...source.text.matchAll(pattern)].map((match): [string, Place] => [
        match[1] ?? "",
        { source, start: match.index },
      ]),
    );
  const varFiles = sources.flatMap(varFileListsIn);
  return {
    varFiles: [...new Map(varFiles.map((list) => [list.join(" "), list])).values()],
    environment: new Map([
      ...placesOf(/\bTF_VAR_([\w-]+)["']?[ \t]*[:=]/g),
      ...placesOf(/\bname:[ \t]+["']?TF_VAR_([\w-]+)/g),
    ]),
    flags: new Map(placesOf(new RegExp(String.raw`-var${BEFORE_VALUE}([\w-]+)=`, "g"))),
  };
}

function varFileListsIn({ path, text }: Source): string[][] {
  // A line that starts with an option, or follows one that lacks its value, carries on the command above it.
  const commands = text
    .replace(/(?<=-var-file["']?,?)[ \t]*\r?\n/g, " ")
    .replace(/\\?\r?\n[ \t]*(?=(- +)?["']?--?var)/g, " ")
    .split("\n");
  const lists = commands.map(varFilesIn).filter((list) => list.length > 0);
  if (lists.length > 0 || text === "" || !ATLANTIS_FILES.includes(path)) return lists;
  // Atlantis passes this file by itself, if there is one.
  const workspaces = [...text.matchAll(/\bworkspace:[ \t]+["']?([\w-]+)/g)].map(([, name = ""]) => name);
  return ["default", ...workspaces].map((name) => [`env/${name}.tfvars`]);
}

/** With the files that they include from this repository, a child pipeline's too. */
function pipelineSources(files: Files, directory: string): Source[] {
  const includes = includesByFiles.get(files) ?? new Map<string, string[]>();
  includesByFiles.set(files, includes);
  const paths = new Set([PIPELINE_FILE, posix.join(directory, PIPELINE_FILE), ...ATLANTIS_FILES]);
  const sources: Source[] = [];
  for (const path of paths) {
    const text = files.text(path);
    sources.push({ path, text: text.replace(/(^|\s)#.*/g, "$1") });
    const included = includes.get(path) ?? localIncludesIn(text).flatMap((one) => filesMatching(files, one));
    includes.set(path, included);
    for (const next of included) if (paths.size < MAX_PIPELINE_FILES) paths.add(next);
  }
  return sources;
}

function localIncludesIn(text: string): string[] {
  const found: string[] = [];
  const documents = text.includes("include") ? parseAllDocuments(text, { schema: "failsafe" }) : [];
  for (const document of documents) {
    visit(document, {
      Pair(_, { key, value }) {
        if (!isScalar(key) || key.value !== "include") return;
        for (const item of isSeq(value) ? value.items : [value]) {
          const local = isMap(item) ? item.get("local", true) : item;
          if (isScalar(local)) found.push(posix.normalize(String(local.value).replace(/^\//, "")));
        }
      },
    });
  }
  return found.filter((path) => !path.includes(".."));
}

/** As in GitLab, `*` stays within a directory and `**` does not. */
function filesMatching({ checkout }: Files, pattern: string): string[] {
  if (!pattern.includes("*")) return [pattern];
  const source = pattern.replace(/\*\*+|\W/g, (sign) =>
    sign.startsWith("**") ? ".*" : sign === "*" ? "[^/]*" : `\\${sign}`,
  );
  const matcher = new RegExp(`^${source}$`);
  return checkout.listBelow(posix.dirname(pattern.replace(/\*.*/, "*"))).filter((path) => matcher.test(path));
}

export function varFilesIn(command: string): string[] {
  return [...command.matchAll(VAR_FILE)].map(([, path = ""]) => path);
}
