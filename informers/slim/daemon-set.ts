import type { DaemonSet } from "../../planner/index.js";
import { slimLabels } from "./maps.js";
import { list, namespaceOf, object, optionalText, text, type Raw } from "./raw.js";
import { slimShape } from "./shape.js";

/** The DaemonSet controller gives these to every pod, whatever the template says. */
const ADDED_TOLERATIONS = [
  tolerate("not-ready", "NoExecute"),
  tolerate("unreachable", "NoExecute"),
  tolerate("disk-pressure", "NoSchedule"),
  tolerate("memory-pressure", "NoSchedule"),
  tolerate("pid-pressure", "NoSchedule"),
  tolerate("unschedulable", "NoSchedule"),
];

/** Undefined for one that is being deleted, since it starts no more pods. */
export function slimDaemonSet(raw: unknown): DaemonSet | undefined {
  const metadata = object(object(raw).metadata);
  if (metadata.deletionTimestamp) return undefined;
  const template = object(object(object(raw).spec).template);
  const spec = object(template.spec);
  const labels = slimLabels(object(template.metadata).labels);
  const tolerations = [...list(spec.tolerations), ...ADDED_TOLERATIONS];
  if (spec.hostNetwork === true) tolerations.push(tolerate("network-unavailable", "NoSchedule"));
  const shape = slimShape({
    namespace: namespaceOf(metadata),
    workload: { kind: "DaemonSet", name: text(metadata.name) },
    labels,
    annotations: object(object(template.metadata).annotations),
    spec: { ...spec, tolerations },
    status: {},
    isPinned: false,
  });
  const generation = optionalText(object(metadata.annotations)["deprecated.daemonset.template.generation"]);
  return { labels, shape, generation };
}

function tolerate(condition: string, effect: string): Raw {
  return { key: `node.kubernetes.io/${condition}`, operator: "Exists", effect };
}
