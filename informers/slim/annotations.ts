import { parseDuration, type PodShape } from "../../planner/index.js";
import { text, type Raw } from "./raw.js";

// Cluster Autoscaler's and Karpenter's annotations, which people's manifests carry already.
const SCALE_UP_DELAY = "cluster-autoscaler.kubernetes.io/pod-scale-up-delay";
const SAFE_TO_EVICT = "cluster-autoscaler.kubernetes.io/safe-to-evict";
const SAFE_VOLUMES = "cluster-autoscaler.kubernetes.io/safe-to-evict-local-volumes";
const DAEMON_POD = "cluster-autoscaler.kubernetes.io/daemonset-pod";
const SCALE_DOWN_DISABLED = "cluster-autoscaler.kubernetes.io/scale-down-disabled";
const DO_NOT_DISRUPT = "karpenter.sh/do-not-disrupt";

export function scaleUpDelayMs(annotations: Raw): number | undefined {
  const delay = text(annotations[SCALE_UP_DELAY]);
  return delay ? parseDuration(delay) : undefined;
}

export function isSafeToEvict(annotations: Raw): PodShape["isSafeToEvict"] {
  if (forbidsDisruption(annotations)) return false;
  const answer = text(annotations[SAFE_TO_EVICT]);
  if (answer === "on-completion") return answer;
  return answer ? answer === "true" : undefined;
}

export function actsAsDaemon(annotations: Raw): boolean {
  return text(annotations[DAEMON_POD]) === "true";
}

export function isSafeToLose(annotations: Raw, volumeName: string): boolean {
  const names = text(annotations[SAFE_VOLUMES]);
  return names !== "" && names.split(",").some((name) => name.trim() === volumeName);
}

export function isReserved(annotations: Raw): boolean {
  return text(annotations[SCALE_DOWN_DISABLED]) === "true" || forbidsDisruption(annotations);
}

/** A value that we do not know, such as a duration, errs on the side of leaving things alone. */
function forbidsDisruption(annotations: Raw): boolean {
  const answer = text(annotations[DO_NOT_DISRUPT]);
  return answer !== "" && answer !== "false";
}
