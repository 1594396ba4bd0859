// Names, labels, taints and quantities, spelled as Kubernetes spells them.
import { parseQuantity, type Labels, type Resources, type Taint } from "../../../planner/index.js";
import { listOf, matching, oneOf, refuse, ValueError, type Parse } from "./plain.js";

const NAME = "[A-Za-z0-9]([\\w.-]{0,61}[A-Za-z0-9])?";
const SUBDOMAIN = "[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?";

const DNS_LABEL = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

export const dnsLabel = matching(DNS_LABEL, "a name of up to 63 lower-case letters, digits and inner dashes");

export const objectName = matching(
  new RegExp(`^${SUBDOMAIN}$`),
  "a name of lower-case letters, digits and inner dashes or dots",
);

export const qualifiedName = matching(
  new RegExp(`^(${SUBDOMAIN}/)?${NAME}$`),
  "a Kubernetes key such as pool or example.com/pool",
);

export const labelValue = matching(
  new RegExp(`^(${NAME})?$`),
  'a label value: up to 63 letters, digits and inner "-", "_" or "."',
);

export const labels: Parse<Labels> = pairs(qualifiedName, (_, text) => labelValue(text));

export function quantity(resource: string): Parse<number> {
  const examples = resource === "cpu" ? "4 or 500m" : "2 or 1.5Gi";
  return (text) => parseQuantity(resource, text) ?? refuse(text, `a quantity such as ${examples}`);
}

export function positiveQuantity(resource: string): Parse<number> {
  return (text) => quantity(resource)(text) || refuse(text, "above zero");
}

export const nodeMemory: Parse<number> = (text) => {
  const bytes = positiveQuantity("memory")(text);
  return bytes >= 1e6 ? bytes : refuse(text, "a node's memory with its unit, such as 16Gi");
};

export const extraResourceName: Parse<string> = (text) => {
  if (["cpu", "memory", "pods"].includes(text)) throw new ValueError(`${text} has a setting of its own`);
  return qualifiedName(text);
};

export const extraResources: Parse<Resources> = pairs(extraResourceName, (name, text) =>
  quantity(name)(text),
);

export const storageCapacities: Parse<Resources> = pairs(objectName, (_, text) => quantity("storage")(text));

export const taint: Parse<Taint> = (text) => {
  const [, key = "", value = "", effect = ""] =
    /^([^=:]+)(?:=([^:]*))?:(.*)$/.exec(text) ?? refuse(text, "a taint such as use=batch:NoSchedule");
  return {
    key: qualifiedName(key),
    value: labelValue(value),
    effect: oneOf("NoSchedule", "PreferNoSchedule", "NoExecute")(effect),
  };
};

/** A key alone, or a whole taint of which only the key counts. */
export const taintKey: Parse<string> = (text) =>
  text.includes(":") ? taint(text).key : qualifiedName(text.replace(/=.*/, ""));

function pairs<T>(
  parseKey: Parse<string>,
  parseValue: (key: string, text: string) => T,
): Parse<Record<string, T>> {
  return (text) => {
    const values = new Map<string, T>();
    for (const pair of listOf(String)(text)) {
      const equals = pair.indexOf("=");
      if (equals === -1) refuse(pair, "key=value");
      const key = parseKey(pair.slice(0, equals).trim());
      const value = parseValue(key, pair.slice(equals + 1).trim());
      if ((values.get(key) ?? value) !== value) throw new ValueError(`gives ${key} two values`);
      values.set(key, value);
    }
    return Object.fromEntries(values);
  };
}
