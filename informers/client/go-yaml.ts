// YAML as kubectl reads it, which differs from the current standard.
import { isScalar, parseAllDocuments, visit } from "yaml";

/** Elsewhere these words stay text: kubectl would refuse a context named `no`, and we need not. */
const BOOLEAN_KEYS: readonly unknown[] = [
  "insecure-skip-tls-verify",
  "disable-compression",
  "provideClusterInfo",
];
const TRUE = /^(y|Y|yes|Yes|YES|on|On|ON)$/;
const FALSE = /^(n|N|no|No|NO|off|Off|OFF)$/;

/**
 * Only the first document counts, the last of two equal keys wins, and booleans are those of YAML 1.1.
 * An error's message quotes the lines around the fault, which may hold a token.
 */
export function parseAsKubectl(source: string): unknown {
  const [document] = parseAllDocuments(source, {
    schema: "core",
    merge: true,
    uniqueKeys: false,
    logLevel: "error",
  });
  if (!document) return null;
  const error = document.errors.find(({ message }) => !message.startsWith("Comments must be separated"));
  if (error) throw error;
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar(key) || !BOOLEAN_KEYS.includes(key.value)) return;
      if (!isScalar(value) || value.type !== "PLAIN") return;
      if (TRUE.test(value.source ?? "")) value.value = true;
      if (FALSE.test(value.source ?? "")) value.value = false;
    },
  });
  return document.toJS();
}
