import type { Gang, GangMember, Labels } from "../../planner/index.js";
import { integer, list, object, optionalText, text, type Raw } from "./raw.js";

export function gangMemberOf(labels: Labels, annotations: Raw, spec: Raw): GangMember | undefined {
  const own = text(object(spec.schedulingGroup).podGroupName);
  if (own) return { api: "kubernetes", name: own };
  const volcano = text(
    annotations["scheduling.k8s.io/group-name"] ?? annotations["scheduling.volcano.sh/group-name"],
  );
  if (volcano)
    return { api: "volcano", name: volcano, task: optionalText(annotations["volcano.sh/task-spec"]) };
  const coscheduling = labels["scheduling.x-k8s.io/pod-group"];
  return coscheduling ? { api: "coscheduling", name: coscheduling } : undefined;
}

export function slimKubernetesGang(raw: unknown): Gang {
  const spec = object(object(raw).spec);
  const unmodelled =
    list(object(spec.schedulingConstraints).topology).length > 0
      ? "a pod group within one topology domain"
      : text(spec.parentCompositePodGroupName)
        ? "a composite pod group"
        : undefined;
  return { minimum: integer(object(object(spec.schedulingPolicy).gang).minCount) ?? 0, unmodelled };
}

export function slimCoschedulingGang(raw: unknown): Gang {
  return { minimum: integer(object(object(raw).spec).minMember) ?? 0 };
}

export function slimVolcanoGang(raw: unknown): Gang {
  const spec = object(object(raw).spec);
  const minimum = integer(spec.minMember) ?? 0;
  const tasks = Object.entries(object(spec.minTaskMember)).map(
    ([task, least]) => [task, integer(least) ?? 0] as const,
  );
  // Volcano counts the members that have succeeded, but does not tell of which task they were.
  const succeeded = integer(object(object(raw).status).succeeded) ?? 0;
  const heedsTasks = succeeded === 0 && tasks.reduce((total, [, least]) => total + least, 0) <= minimum;
  const topology = object(spec.networkTopology);
  const isConfined = Object.keys(topology).length > 0 && topology.mode !== "soft";
  return {
    minimum: minimum - succeeded,
    taskMinimums: heedsTasks ? Object.fromEntries(tasks) : undefined,
    unmodelled: isConfined ? "a pod group within one network tier" : undefined,
  };
}
