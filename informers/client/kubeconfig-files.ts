import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { YAMLError } from "yaml";
import { KubeApiError, messageOf } from "./errors.js";
import { parseAsKubectl } from "./go-yaml.js";
import { isObject, object, objects, optionalText, type Raw, text } from "../slim/raw.js";

const PATH_FIELDS = ["certificate-authority", "client-certificate", "client-key", "tokenFile"];

/** A context's cluster and user, spelled as in a kubeconfig, with absolute paths. */
export interface Access {
  readonly cluster: Raw;
  readonly user: Raw;
  readonly namespace?: string;
  /** Absent for a pod's service account. */
  readonly origin?: {
    readonly paths: readonly string[];
    readonly context: string;
    readonly userFile?: string;
  };
}

interface Entry {
  readonly fields: Raw;
  readonly file: string;
}

interface File {
  readonly path: string;
  readonly content: Raw;
}

/**
 * Merges as kubectl does, which client-node does not: missing and empty files are passed over,
 * and the first file to set a name or the current context wins.
 * The `preferred` context is taken if it exists, else the current one.
 */
export function readContext(paths: readonly string[], preferred?: string): Access {
  const where = `the kubeconfig ${paths.join(", ")}`;
  const files = paths.filter((path) => existsSync(path)).map((path) => ({ path, content: readFile(path) }));
  if (files.length === 0) throw new KubeApiError(`Cannot find ${where}. Check --kubeconfig or KUBECONFIG.`);

  const current =
    preferred && findEntry(files, "context", preferred)
      ? preferred
      : files.map(({ content }) => text(content["current-context"])).find(Boolean);
  if (!current) {
    throw new KubeApiError(
      `No current-context is set in ${where}. Set one with "kubectl config use-context".`,
    );
  }
  const find = (section: string, name: string): Entry => {
    const entry = findEntry(files, section, name);
    if (entry) return entry;
    throw new KubeApiError(`There is no ${section} "${name}" in ${where}. See "kubectl config view".`);
  };
  const context = find("context", current).fields;
  const cluster = find("cluster", text(context.cluster));
  const user = context.user ? find("user", text(context.user)) : undefined;
  return {
    cluster: cluster.fields,
    user: user?.fields ?? {},
    namespace: optionalText(context.namespace),
    origin: { paths, context: current, userFile: user?.file },
  };
}

/** Changes the value after each key, and no other byte. A file that cannot be written, such as a Secret's, is left. */
export function replaceSecrets(
  path: string,
  changes: readonly { key: string; from: string; to: string }[],
): void {
  try {
    let source = readFileSync(path, "latin1");
    for (const { key, from, to } of changes) {
      const value = new RegExp(`(${key}["']?\\s*:\\s*)(["']?)([^\\s"',}]+)\\2`, "g");
      source = source.replace(value, (whole, start: string, _, old: string) =>
        old === from ? start + JSON.stringify(to) : whole,
      );
    }
    writeFileSync(path, source, "latin1");
  } catch (error) {
    if (!["EROFS", "EACCES", "EPERM"].includes(text(object(error).code))) throw error;
  }
}

function findEntry(files: readonly File[], section: string, name: string): Entry | undefined {
  for (const { path, content } of files) {
    const entry = objects(content[`${section}s`]).find((candidate) => text(candidate.name) === name);
    if (entry) return { fields: withAbsolutePaths(object(entry[section]), dirname(path)), file: path };
  }
  return undefined;
}

function withAbsolutePaths(entry: Raw, folder: string): Raw {
  const result = { ...entry };
  for (const field of PATH_FIELDS) if (entry[field]) result[field] = resolve(folder, text(entry[field]));
  const exec = object(entry.exec);
  // A bare command is looked up on the PATH instead.
  if (text(exec.command).includes("/"))
    result.exec = { ...exec, command: resolve(folder, text(exec.command)) };
  return result;
}

function readFile(path: string): Raw {
  const source = readText(path);
  let content: unknown;
  try {
    content = parseAsKubectl(source) ?? {};
  } catch (error) {
    const line = error instanceof YAMLError ? error.linePos?.[0].line : undefined;
    const place = line === undefined ? "" : ` (line ${line})`;
    throw new KubeApiError(`The kubeconfig ${path} is not valid YAML${place}.`);
  }
  if (!isObject(content))
    throw new KubeApiError(`${path} is not a kubeconfig. Check --kubeconfig or KUBECONFIG.`);
  return content;
}

function readText(path: string): string {
  try {
    const bytes = readFileSync(path);
    // Windows PowerShell writes UTF-16 when output is redirected.
    const mark = bytes.toString("hex", 0, 2);
    if (mark === "feff") bytes.swap16();
    return new TextDecoder(mark === "feff" || mark === "fffe" ? "utf-16le" : "utf-8").decode(bytes);
  } catch (error) {
    throw new KubeApiError(`Cannot read the kubeconfig ${path}: ${messageOf(error)}`);
  }
}
