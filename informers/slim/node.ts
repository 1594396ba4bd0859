import {
  CORDON_TAINT,
  EXCLUSION_LABEL,
  REMOVAL_ANNOTATION,
  REMOVAL_PHASES,
  type DrainFailures,
  type Node,
  type RemovalMark,
  type Taint,
} from "../../planner/index.js";
import { isReserved } from "./annotations.js";
import { readAmounts, shareResources, slimLabels } from "./maps.js";
import { shareNodeName } from "./node-names.js";
import {
  conditionOf,
  integer,
  object,
  objects,
  optionalText,
  parseJson,
  text,
  time,
  type Raw,
} from "./raw.js";

const EFFECTS = ["NoSchedule", "PreferNoSchedule", "NoExecute"] as const;

export function slimNode(raw: unknown): Node {
  const metadata = object(object(raw).metadata);
  const spec = object(object(raw).spec);
  const status = object(object(raw).status);
  const annotations = object(metadata.annotations);
  const createdAt = time(metadata.creationTimestamp) ?? 0;
  const ready = conditionOf(status, "Ready");
  const allocatable = shareResources(readAmounts(status.allocatable ?? status.capacity));
  const capacity = readAmounts(status.capacity);
  const taints = objects(spec.taints);
  const taintedAt = Object.fromEntries(taints.map(({ key, timeAdded }) => [text(key), time(timeAdded)]));
  const { [EXCLUSION_LABEL.key]: exclusion, ...otherLabels } = object(metadata.labels);
  const isExcluded = exclusion === EXCLUSION_LABEL.value || undefined;
  return {
    name: shareNodeName(text(metadata.name)),
    uid: text(metadata.uid),
    resourceVersion: text(metadata.resourceVersion),
    createdAt,
    labels: slimLabels(isExcluded ? otherLabels : metadata.labels),
    addresses: objects(status.addresses)
      .filter(({ type }) => type === "InternalIP")
      .map(({ address }) => text(address)),
    taints: taints.flatMap(slimTaint),
    taintedAt: taints.length > 0 ? taintedAt : undefined,
    allocatable,
    capacity: Object.keys(capacity).length > 0 ? shareResources(capacity) : allocatable,
    isReady: ready.status === "True",
    isSilent: ready.status === "Unknown",
    readinessChangedAt: time(ready.lastTransitionTime) ?? createdAt,
    isCordoned: spec.unschedulable === true,
    cordonedAt: spec.unschedulable === true ? taintedAt[CORDON_TAINT] : undefined,
    isDeleting: Boolean(metadata.deletionTimestamp),
    isReserved: isReserved(annotations),
    attachedVolumes: objects(status.volumesAttached).length || undefined,
    removal: removalMark(text(annotations[REMOVAL_ANNOTATION])),
    isExcluded,
  };
}

function slimTaint(raw: Raw): Taint[] {
  const effect = EFFECTS.find((known) => known === raw.effect);
  if (!effect) return [];
  const timeAdded = text(raw.timeAdded);
  return [{ key: text(raw.key), value: text(raw.value), effect, ...(timeAdded && { timeAdded }) }];
}

/** Anyone can edit an annotation, so one that is not exactly ours is no mark. */
function removalMark(json: string): RemovalMark | undefined {
  if (!json) return undefined;
  const mark = object(parseJson(json));
  const phase = REMOVAL_PHASES.find((known) => known === mark.phase);
  const count = integer(mark.count);
  const { since, cordoned, after } = mark;
  if (mark.v !== 1 || !phase || count === undefined) return undefined;
  if (typeof since !== "number" || typeof cordoned !== "boolean") return undefined;
  return {
    phase,
    since,
    count,
    cordoned,
    ...(typeof after === "string" && { after }),
    entry: optionalText(mark.entry),
    failures: drainFailures(object(mark.failures)),
  };
}

function drainFailures(raw: Raw): DrainFailures | undefined {
  const [count, at] = [integer(raw.count), integer(raw.at)];
  return count === undefined || at === undefined
    ? undefined
    : { count, at, blocker: optionalText(raw.blocker) };
}
