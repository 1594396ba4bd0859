import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Json } from "../../sandbox/kubernetes/kinds.js";

/**
 * Does the kubelet's part for a pod spec: writes its volumes under `root`, from the Secrets and ConfigMaps
 * among `objects`, and gives the container's arguments and variables, with their paths moved there.
 */
export function prepareContainer(spec: Json, objects: Json[], root: string) {
  const [{ args, env = [], volumeMounts }] = spec.containers;
  for (const { name, mountPath } of volumeMounts) {
    const { secret, configMap } = spec.volumes.find((volume: Json) => volume.name === name);
    const [kind, source] = secret ? ["Secret", secret.secretName] : ["ConfigMap", configMap.name];
    const data = objects.find((object) => object.kind === kind && object.metadata.name === source)?.data;
    mkdirSync(join(root, mountPath), { recursive: true });
    for (const { key, path } of (secret ?? configMap).items) {
      if (data?.[key] === undefined) throw new Error(`The pod mounts ${key} of ${kind} ${source} in vain`);
      writeFileSync(join(root, mountPath, path), Buffer.from(data[key], secret ? "base64" : "utf8"));
    }
  }
  const expand = (text: string) =>
    text.replaceAll("$$", "$").replaceAll("=/etc/terrascaler/", `=${root}/etc/terrascaler/`);
  const variables = env.map(({ name, value }: Json) => [name, expand(value)]);
  return {
    args: (args as string[]).map(expand),
    env: Object.fromEntries(variables) as Record<string, string>,
  };
}
