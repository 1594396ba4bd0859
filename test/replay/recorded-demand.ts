// The demand that the operator would have recorded over some days. It depends on the pods alone, so the days need no replay.
import { slimPod } from "../../informers/index.js";
import { finish, measureDemand, recordDemand } from "../../planner/index.js";
import { aPolicy, MINUTE } from "../planner/builders.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { MIDNIGHT_ON_A_MONDAY } from "./replay.js";

// A service's replicas change no more often than this.
const SAMPLE_MINUTES = 5;

export function recordedDemand({ minutes, workloads }, spec) {
  const verdicts = workloads.map(({ owner, cpu, memoryGi }) => ({
    pod: slimPod(rawPod({ owner, cpu, memory: `${memoryGi}Gi` })),
    verdict: { kind: "new-node", pool: spec.name },
  }));
  const inputs = {
    snapshot: { nodes: [], pods: [] },
    pools: [{ spec, count: 0, changes: [] }],
    policy: aPolicy(),
  };
  let history;
  for (let minute = SAMPLE_MINUTES - 1; minute < minutes + SAMPLE_MINUTES; minute += SAMPLE_MINUTES) {
    // The last sample begins the next day.
    const at = Math.min(minute, minutes);
    const now = MIDNIGHT_ON_A_MONDAY + at * MINUTE;
    const pods = workloads.flatMap(({ replicasAt }, index) => Array(replicasAt(at)).fill(verdicts[index]));
    const [demand] = finish(measureDemand({ ...inputs, now }, pods));
    history = recordDemand(history, demand, now);
  }
  return history;
}
