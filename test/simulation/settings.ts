// The operator's settings in one history. Its delays are short, so that a history holds many orders.
import { DAY_MS, QUARTER_MS, QUARTERS_PER_DAY } from "../../planner/index.js";
import { formatDemand } from "../../src/cluster/status/demand-format.js";
import { targetOf } from "../../src/repository/read/target.js";
import { aPolicy, aPoolSpec, MINUTE, SECOND } from "../planner/builders.js";
import { FILE, MAX_SIZE, MIN_SIZE } from "./pools.js";

const RECORDED_DAYS = 6;
const MERGE_REQUEST = {
  branchPrefix: "scale",
  title: "Scale",
  description: "",
  labels: [],
  assignees: [],
  reviewers: [],
  assigneeIds: [],
  reviewerIds: [],
  removeSourceBranch: true,
};

export function drawSettings(world, { usesRequests, scalesDown }) {
  const { script: random, gitlab, features, sabotage } = world;
  const { baseUrl, project, token, rules } = gitlab;
  const policy = aPolicy({
    maxProvisionTimeMs: 4 * MINUTE,
    nodeReturnTimeMs: 2 * MINUTE,
    limits: features.maxNodesTotal ? [{ resource: "nodes", min: 0, max: features.maxNodesTotal }] : [],
    scaleDown: {
      enabled: scalesDown,
      utilizationThreshold: 0.6,
      consolidate: random.chance(0.5),
      maxNodesPerStep: random.pick([2, 20]),
      deleteNodes: features.keepsNodeObjects ?? false,
      unreadyTimeMs: 4 * MINUTE,
      unneededTimeMs: 30 * SECOND,
      delayAfterAddMs: MINUTE,
      delayAfterDeleteMs: 30 * SECOND,
      delayAfterFailureMs: MINUTE,
      drainTimeoutMs: MINUTE,
    },
  });
  const pools = world.pools.map((pool) => poolSettings(pool, world)).map(sabotage.pool ?? ((same) => same));
  return {
    gitlab: {
      baseUrl,
      project,
      token: () => token,
      branch: "main",
      timeoutMs: 30 * SECOND,
      commitPrefix: rules.pushRules ? "chore:" : "",
      commitTrailers: rules.pushRules ? ["Signed-off-by: Bot <bot@example.com>"] : [],
      mergeRequest: usesRequests ? MERGE_REQUEST : undefined,
    },
    statusConfigMap: "terrascaler-status",
    loop: {
      checkIntervalMs: MINUTE,
      cooldownMs: random.pick([0, MINUTE]),
      debounceMs: 500,
      debounceMaxMs: 10 * SECOND,
    },
    scaling: { current: { pools, policy }, origins: { overrides: [] } },
  };
}

/** The first pool has the windows and the spare room. */
function poolSettings(pool, { pools, features, workflow, usesRequests }) {
  const { schedule, prediction, spareNodes = 0, leadTimeMs } = pool === pools[0] ? features : {};
  return {
    ...aPoolSpec({
      name: pools.length > 1 ? pool.name : undefined,
      minSize: MIN_SIZE,
      maxSize: MAX_SIZE,
      nodeIndex:
        features.hasNoIndex || pool.isSwitched
          ? undefined
          : { namePattern: `^${pool.name}-(\\d+)`, first: 0 },
      zones: pool.zones.filter(Boolean),
      countPerZone: pool.zones.length > 1,
      pipelineGuard: Boolean(features.hasGuard),
      onUnappliedChange: usesRequests ? "proceed" : undefined,
      spareNodes,
      leadTimeMs,
    }),
    file: FILE,
    target: {
      blockType: "module",
      blockLabels: ["k8s"],
      attribute: pool.attribute,
      ...(pool.isSwitched && { attribute: `${pool.attribute}[*].active`, node: { nameTemplate: "{key}" } }),
    },
    applyJob: workflow.applyJob,
    schedules: schedule ? [dailySchedule(schedule)] : [],
    predictive: Boolean(prediction),
    timeZone: "UTC",
  };
}

function dailySchedule({ opensAt, closesAt, minSize }) {
  const opens = new Date(opensAt);
  const start = `${opens.getUTCMinutes()} ${opens.getUTCHours()} * * *`;
  return { start, durationMs: closesAt - opensAt, timeZone: "UTC", minSize };
}

/** The status ConfigMap's `demand`, with a rise on each of the last days. */
export function recordedRise(spec, { opensAt, minSize }) {
  const today = Math.floor(opensAt / DAY_MS);
  const rise = (opensAt % DAY_MS) / QUARTER_MS;
  const counts = Array.from({ length: QUARTERS_PER_DAY }, (_, quarter) => (quarter === rise ? minSize : 1));
  const past = Array.from({ length: RECORDED_DAYS }, (_, day) => ({
    day: today - RECORDED_DAYS + day,
    counts,
  }));
  const history = { past, today: { day: today, counts: [1] }, podsPerUnit: 2 };
  return formatDemand(new Map([[targetOf(spec), history]]));
}
