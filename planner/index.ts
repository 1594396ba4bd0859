export { estimateCost, type Cost } from "./demand/cost.js";
export { DAYS_KEPT, recordDemand } from "./demand/history.js";
export { learnSchedule } from "./demand/learn.js";
export { measureDemand, type Demand } from "./demand/measure.js";
export type { Recurrence } from "./demand/recurrence.js";
export {
  EXCLUSION_LABEL,
  REMOVAL_ANNOTATION,
  REMOVAL_PHASES,
  type AffinityTerm,
  type Attribute,
  type Claim,
  type DaemonSet,
  type Device,
  type DeviceClaim,
  type DeviceClaimReference,
  type DeviceClaimSpec,
  type DeviceClass,
  type DeviceKind,
  type DeviceRequest,
  type DeviceSlice,
  type DisruptionBudget,
  type DrainFailures,
  type Eviction,
  type Gang,
  type GangMember,
  type HostPort,
  type Labels,
  type Node,
  type NodeTerm,
  type Pod,
  type PodShape,
  type RemovalMark,
  type Requirement,
  type Resources,
  type Selector,
  type Snapshot,
  type SpreadConstraint,
  type Storage,
  type StorageCapacity,
  type StorageClass,
  type Taint,
  type Toleration,
  type Volume,
  type VolumeAttachment,
  type Workload,
} from "./model/cluster.js";
export { CORDON_TAINT } from "./model/taints.js";
export { compareText, groupBy, hashText, remember, sum } from "./model/collections.js";
export { DAY_MS, QUARTER_MS, QUARTERS_PER_DAY, type DemandDay, type DemandHistory } from "./model/demand.js";
export { formatDuration, parseDuration } from "./model/duration.js";
export { withoutFixedNodes } from "./model/node-index.js";
export { isBeingRemoved, nodesIn, stayingNodes } from "./model/nodes.js";
export type { Pause } from "./model/pause.js";
export { isTiedToNode, workloadKey } from "./model/pods.js";
export {
  EXPANDERS,
  nodesAtCount,
  nodesPerUnit,
  type Limit,
  type Policy,
  type PoolSpec,
} from "./model/policy.js";
export { formatResource, isDevice, parseQuantity } from "./model/quantity.js";
export {
  isEligible,
  isRefused,
  VERDICT_KINDS,
  type PodVerdict,
  type Verdict,
  type VerdictKind,
} from "./model/verdict.js";
export { ZONE_LABEL } from "./model/selectors.js";
export {
  isSameSize,
  namesOn,
  switched,
  switchingTo,
  type Size,
  type Switch,
  type Switching,
} from "./model/switches.js";
export type { Window } from "./model/window.js";
export { percent, plural } from "./model/words.js";
export { finish, type Work } from "./model/work.js";
export {
  CLOCK_SLACK_MS,
  MEMORY_MS,
  type Apply,
  type Baseline,
  type CountChange,
  type DrainedPlace,
  type PipelineOutcome,
  type PipelineState,
  type PoolFacts,
  type PoolRecord,
} from "./orders/history.js";
export type { LeadTime } from "./orders/lead-time.js";
export { isOpen, type Order } from "./orders/order.js";
export { ORDER_STATES, type OrderState } from "./orders/states.js";
export { describeStall } from "./orders/stalls.js";
export { describeUnappliedChange } from "./pools/commit-rules.js";
export { planScaling, type Plan } from "./plan.js";
export { belongsTo, isWorker } from "./pools/members.js";
export { describeOutage, findOutage, standsStill, type Outage } from "./pools/outage.js";
export { resolvePools, type Inputs, type Pool } from "./pools/pool.js";
export { failuresAfter, isRepeatedFailure } from "./scale-down/back-off.js";
export { reportRemovable, type NodeReport } from "./scale-down/report.js";
export {
  type RemovalStep,
  type ReviewState,
  type Victim,
  hasUnneededTaint,
  UNNEEDED_TAINT,
} from "./scale-down/step.js";
export { EVICTION_MEMORY_MS } from "./scale-down/workloads.js";
export { countsFrom, whyIneligible } from "./scale-up/eligibility.js";
export type { PoolPlan } from "./scale-up/plan-scale-up.js";
export { tailOf } from "./scale-down/tail.js";
export { reportSavings, type PoolSavings } from "./scale-down/savings.js";
