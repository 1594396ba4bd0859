// Pools of workers `w-<index>` with 4 CPU each, and what scale-down plans for them.
import { finish, planScaling, REMOVAL_ANNOTATION } from "../../planner/index.js";
import { resolvePools } from "../../planner/pools/pool.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { aNode, aPool, HOUR, inputsFor, NOW } from "./builders.js";

const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };
export const nodeIndex = { namePattern: "-(\\d+)$", first: 0 };

/** Marked as the operator marks the node at that index. `mark` is laid over that. */
export function marked(name, phase, ageMs, { mark: more = {}, ...options } = {}) {
  const cordoned = phase === "draining" || phase === "writing";
  const mark = { v: 1, phase, since: NOW - ageMs, count: Number(name.split("-")[1]) + 1, cordoned, ...more };
  return aNode(name, {
    cordoned,
    ...options,
    annotations: { [REMOVAL_ANNOTATION]: JSON.stringify(mark), ...options.annotations },
  });
}

/** It has been unneeded for long enough. */
export function due(name, options = {}) {
  return marked(name, "unneeded", HOUR, options);
}

/** A running pod, by default a ready replica of the Deployment `web`. */
export function running(name, nodeName, { isReady = true, ...options } = {}) {
  const conditions = [{ type: "Ready", status: isReady ? "True" : "False" }];
  const pod = { name, nodeName, owner: "web", labels: { app: "web" }, createdAt: NOW - HOUR };
  return rawPod({ ...pod, status: { conditions }, ...options });
}

export function inputsOf({ objects, pools, pool = {}, scaleDown = {}, policy = {}, seen = {}, review = {} }) {
  const count = objects
    .flat(Infinity)
    .filter(({ kind, metadata }) => kind === "Node" && /^w-/.test(metadata.name)).length;
  const base = inputsFor({
    objects,
    pools: pools ?? [aPool({ count, nodeIndex, ...pool })],
    policy: { ...policy, scaleDown: { enabled: true, ...scaleDown } },
  });
  return { ...base, review, snapshot: { budgets: [], storage: NO_STORAGE, ...base.snapshot, ...seen } };
}

export const planOf = (situation) => finish(planScaling(inputsOf(situation)));

/** The names of the nodes, by the kind of their step. */
export function stepsOf(situation) {
  const steps = {};
  for (const { kind, nodes } of planOf(situation).steps)
    steps[kind] = [...(steps[kind] ?? []), ...nodes.map(({ name }) => name)];
  return steps;
}

export function evictedBy(situation) {
  return planOf(situation).steps.flatMap(({ pods = [] }) => pods.map(({ name }) => name));
}

/** The first pool, with all that follows from Git and the cluster. */
export const poolOf = (situation) => resolvePools(inputsOf(situation))[0];

/** A pool of `w-<index>` with more of what Git says, such as its applies. */
export function aRecord({ lastApply, appliesToCome, unappliedChange, ...pool }) {
  return { ...aPool({ nodeIndex, ...pool }), lastApply, appliesToCome, unappliedChange };
}

/** Of a person's commit, and started, unless `more` says otherwise. */
export function anApply(count, state, ageMs = HOUR, more = {}) {
  const url = `https://gitlab.example/apply-of-${count}`;
  return {
    count,
    state,
    updatedAt: NOW - ageMs,
    url,
    job: "apply",
    isOurs: false,
    hasStarted: true,
    ...more,
  };
}
