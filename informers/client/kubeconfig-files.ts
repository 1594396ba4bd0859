import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { loadYaml } from "@kubernetes/client-node";
import { KubeApiError, messageOf } from "../errors.js";
import { integer, isObject, object, objects, optionalText, type Raw, text } from "../slim/raw.js";

const PATH_FIELDS = ["certificate-authority", "client-certificate", "client-key", "tokenFile"];

/** A context's cluster and user, spelled as in a kubeconfig, with absolute paths. */
export interface Access {
  readonly cluster: Raw;
  readonly user: Raw;
  readonly namespace?: string;
}

interface File {
  readonly path: string;
  readonly content: Raw;
}

/**
 * Merges as kubectl does, which client-node does not: missing and empty files are passed over,
 * and the first file to set a name or the current context wins.
 */
export function readCurrentContext(paths: readonly string[]): Access {
  const where = `the kubeconfig ${paths.join(", ")}`;
  const files = paths.filter((path) => existsSync(path)).map((path) => ({ path, content: readFile(path) }));
  if (files.length === 0) throw new KubeApiError(`Cannot find ${where}. Check --kubeconfig or KUBECONFIG.`);

  const current = files.map(({ content }) => text(content["current-context"])).find(Boolean);
  if (!current) {
    throw new KubeApiError(
      `No current-context is set in ${where}. Set one with "kubectl config use-context".`,
    );
  }
  const find = (section: string, name: string): Raw => {
    const entry = findEntry(files, section, name);
    if (entry) return entry;
    throw new KubeApiError(`There is no ${section} "${name}" in ${where}. See "kubectl config view".`);
  };
  const context = find("context", current);
  return {
    cluster: find("cluster", text(context.cluster)),
    user: context.user ? find("user", text(context.user)) : {},
    namespace: optionalText(context.namespace),
  };
}

function findEntry(files: readonly File[], section: string, name: string): Raw | undefined {
  for (const { path, content } of files) {
    const entry = objects(content[`${section}s`]).find((candidate) => text(candidate.name) === name);
    if (entry) return withAbsolutePaths(object(entry[section]), dirname(path));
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
  if (!/^\s*[^\s#]/m.test(source)) return {};
  let content: unknown;
  try {
    content = loadYaml(source);
  } catch (error) {
    // The parser's own message quotes the lines around the fault, which may hold a token.
    const line = integer(object(object(error).mark).line);
    const place = line === undefined ? "" : ` (line ${line + 1})`;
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
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
  } catch (error) {
    throw new KubeApiError(`Cannot read the kubeconfig ${path}: ${messageOf(error)}`);
  }
}
