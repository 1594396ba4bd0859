import { describe, expect, it } from "vitest";
import { finish, planScaling, REMOVAL_ANNOTATION, reportRemovable } from "../../planner/index.js";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import {
  aChange,
  aNode,
  aPipeline,
  aPool,
  HOSTNAME,
  HOUR,
  inputsFor,
  MINUTE,
  NOW,
  podAffinity,
  replicas,
  ZONE,
} from "./builders.js";

const PREFIX = "cluster-autoscaler.kubernetes.io/";
const WEB = { app: "web" };
const nodeIndex = { namePattern: "^w-(\\d+)$", first: 0 };
const NO_STORAGE = { claims: new Map(), volumes: new Map(), classes: new Map(), attachLimits: new Map() };

const on = (nodeName, options = {}) =>
  rawPod({ name: `on-${nodeName}`, owner: "web", labels: WEB, cpu: 1, nodeName, ...options });
const busy = [aNode("w-0"), on("w-0", { cpu: 2.5, labels: {} })];
const budget = (disruptionsAllowed, { name = "web", namespace = "default" } = {}) => ({
  kind: "PodDisruptionBudget",
  metadata: { name, namespace },
  spec: { selector: { matchLabels: WEB } },
  status: { disruptionsAllowed },
});

function marked(phase, ageMs, { name = "w-1", ...options } = {}) {
  const cordoned = phase === "draining" || phase === "writing";
  const mark = JSON.stringify({ v: 1, phase, since: NOW - ageMs, count: 2, cordoned });
  return aNode(name, {
    cordoned,
    ...options,
    annotations: { [REMOVAL_ANNOTATION]: mark, ...options.annotations },
  });
}

function decide({ objects, pool = {}, scaleDown = {}, review = {}, seen = {} }) {
  const base = inputsFor({
    objects,
    pools: [aPool({ count: 2, nodeIndex, ...pool })],
    policy: { scaleDown: { enabled: true, ...scaleDown } },
  });
  const inputs = {
    ...base,
    snapshot: { ...base.snapshot, budgets: base.snapshot.budgets ?? [], storage: NO_STORAGE, ...seen },
  };
  return finish(planScaling({ ...inputs, review }));
}

describe("what holds a node", () => {
  const emptyDir = { spec: { volumes: [{ name: "scratch", emptyDir: {} }] } };
  const safe = (value) => ({ annotations: { [`${PREFIX}safe-to-evict`]: value } });

  it.each([
    { why: "nothing", hold: undefined },
    { why: "half of its CPU", pod: { cpu: 2 }, hold: /not under 50% used/ },
    { why: "half of its memory", pod: { memory: "8Gi" }, hold: /not under 50% used/ },
    {
      why: "a reserve annotation",
      node: { annotations: { [`${PREFIX}scale-down-disabled`]: "true" } },
      hold: /reserved/,
    },
    {
      why: "do-not-disrupt on it",
      node: { annotations: { "karpenter.sh/do-not-disrupt": "true" } },
      hold: /reserved/,
    },
    { why: "a bare pod", pod: { owner: undefined }, hold: /no controller/ },
    { why: "not a bare pod marked safe", pod: { owner: undefined, ...safe("true") }, hold: undefined },
    { why: "a pod marked unsafe", pod: safe("false"), hold: /not safe to evict/ },
    { why: "local storage", pod: emptyDir, hold: /local storage/ },
    {
      why: "not local storage that is listed",
      pod: { ...emptyDir, annotations: { [`${PREFIX}safe-to-evict-local-volumes`]: "scratch" } },
      hold: undefined,
    },
    {
      why: "not local storage when allowed",
      pod: emptyDir,
      scaleDown: { skipNodesWithLocalStorage: false },
      hold: undefined,
    },
    { why: "a system pod", pod: { namespace: "kube-system" }, hold: /kube-system/ },
    {
      why: "not a system pod with a budget",
      pod: { namespace: "kube-system" },
      more: budget(1, { namespace: "kube-system" }),
      hold: undefined,
    },
    {
      why: "a budget that allows nothing",
      pod: safe("true"),
      more: budget(0),
      hold: /budget web, which allows nothing/,
    },
    { why: "two budgets", more: [budget(1), budget(1, { name: "other" })], hold: /two disruption budgets/ },
    {
      why: "not an expendable pod",
      pod: { owner: undefined, cpu: 4, spec: { priority: -11 } },
      hold: undefined,
    },
    { why: "not a DaemonSet's pod", pod: { owner: "DaemonSet/d", cpu: 1.9, ...emptyDir }, hold: undefined },
    { why: "a DaemonSet's requests", pod: { owner: "DaemonSet/d", cpu: 2 }, hold: /not under 50% used/ },
    {
      why: "not those when ignored",
      pod: { owner: "DaemonSet/d", cpu: 2 },
      scaleDown: { ignoreDaemonSetsUtilization: true },
      hold: undefined,
    },
    {
      why: "not a mirror pod",
      pod: { owner: undefined, annotations: { "kubernetes.io/config.mirror": "x" } },
      hold: undefined,
    },
    { why: "no room elsewhere", pod: { cpu: 1.6 }, hold: /fits no other node/ },
    {
      why: "anti-affinity elsewhere",
      more: on("w-0", { name: "foe", cpu: 0, spec: podAffinity("podAntiAffinity", HOSTNAME, WEB) }),
      hold: /fits no other node/,
    },
    { why: "a pending pod that needs that room", more: replicas(1, { cpu: 1 }), hold: /fits no other node/ },
    { why: "the minimum size", pool: { minSize: 2 }, hold: /minimum of 2/ },
    { why: "a minimum limit", limits: [{ resource: "cpu", min: 5000, max: Infinity }], hold: /must keep 5/ },
    { why: "spare room", pool: { spareNodes: 1 }, hold: /spare room/ },
  ])("$why", ({ node, pod, more = [], pool, scaleDown, limits = [], hold }) => {
    const objects = [busy, aNode("w-1", node), on("w-1", pod), more];
    const reports = finish(
      reportRemovable(
        inputsFor({ objects, pools: [aPool({ count: 2, ...pool })], policy: { scaleDown, limits } }),
      ),
    );
    expect(reports.find(({ name }) => name === "w-1").hold).toEqual(hold && expect.stringMatching(hold));
  });

  it("never counts the same free room twice", () => {
    const objects = ["w-0", "w-1", "w-2"].map((name) => [aNode(name), on(name, { cpu: 1.5 })]);
    const reports = finish(reportRemovable(inputsFor({ objects, pools: [aPool({ count: 3 })] })));
    expect(reports.filter(({ hold }) => !hold)).toHaveLength(1);
  });
});

describe("the next step", () => {
  const ripe = marked("unneeded", 10 * MINUTE);
  const lowered = { count: 1, changes: [aChange(2, 1, MINUTE)] };
  const restored = { changes: [aChange(2, 1, 2 * MINUTE), aChange(1, 2, MINUTE)] };
  const raising = (pool, isOurs = true) => ({ open: { lowers: [], raises: [pool], isOurs } });
  const open = { open: { lowers: ["default"], raises: [], isOurs: true } };

  it.each([
    {
      why: "no nodeIndex",
      last: aNode("w-1"),
      pool: { nodeIndex: undefined },
      step: "refuse",
      reason: /no nodeIndex/,
    },
    { why: "a gap in the indexes", last: aNode("w-2"), step: "refuse", reason: /index 1 has 0 nodes/ },
    { why: "a name with no index", last: aNode("other"), step: "refuse", reason: /no index for node other/ },
    {
      why: "an extra node",
      last: [aNode("w-1"), aNode("w-2")],
      step: "refuse",
      reason: /2 nodes, but 3 match/,
    },
    {
      why: "unseen budgets",
      last: aNode("w-1"),
      seen: { budgets: undefined },
      step: "refuse",
      reason: /cannot list/,
    },
    { why: "an idle last node", last: aNode("w-1"), step: "note-unneeded" },
    { why: "a busy last node", last: [aNode("w-1"), on("w-1", { cpu: 3 })], step: "hold" },
    { why: "busy again", last: [ripe, on("w-1", { cpu: 3 })], step: "forget" },
    {
      why: "not idle for long enough",
      last: marked("unneeded", 9 * MINUTE),
      step: "wait",
      reason: /unneeded for 10m/,
    },
    { why: "idle for long enough", last: ripe, step: "cordon" },
    {
      why: "a recent raise",
      last: ripe,
      pool: { changes: [aChange(1, 2, 9 * MINUTE)] },
      step: "wait",
      reason: /raised/,
    },
    {
      why: "a recent removal",
      last: ripe,
      pool: { changes: [aChange(3, 2, 9 * MINUTE)] },
      step: "wait",
      reason: /lowered/,
    },
    { why: "a recent failure", last: marked("failed", 2 * MINUTE), step: "wait", reason: /failed/ },
    { why: "a pending pod that no node could take", last: [ripe, replicas(1, { cpu: 9 })], step: "cordon" },
    {
      why: "its own open request",
      last: ripe,
      review: raising("default"),
      step: "wait",
      reason: /order is open/,
    },
    { why: "another pool's request", last: ripe, review: raising("other"), step: "cordon" },
    { why: "a request that a person took over", last: ripe, review: raising("other", false), step: "wait" },
    {
      why: "a request that was applied before its merge",
      last: ripe,
      pool: {
        count: 1,
        requested: {
          ...aChange(1, 2, HOUR, { baseline: { nodes: 1, newestAt: 0, expected: 2, template: "" } }),
          apply: { to: 2, pipeline: aPipeline("succeeded", HOUR) },
        },
      },
      step: "wait",
    },
    {
      why: "a declined request",
      last: ripe,
      review: { loweringDeclinedUntil: NOW + 1 },
      step: "wait",
      reason: /closed/,
    },
    { why: "pods left", last: [marked("draining", MINUTE), on("w-1"), budget(0)], step: "evict" },
    {
      why: "only a DaemonSet left",
      last: [marked("draining", MINUTE), on("w-1", { owner: "DaemonSet/d" })],
      step: "lower",
    },
    { why: "a replacement not yet bound", last: [marked("draining", MINUTE), replicas(1)], step: "wait" },
    {
      why: "a drain out of time",
      last: [marked("draining", 10 * MINUTE), on("w-1")],
      step: "give-back",
      reason: /did not finish in 10m/,
    },
    {
      why: "demand",
      last: [marked("draining", MINUTE), replicas(1, { cpu: 3 })],
      step: "give-back",
      reason: /needed again/,
    },
    {
      why: "an uncordon",
      last: marked("draining", MINUTE, { cordoned: false }),
      step: "give-back",
      reason: /uncordoned/,
    },
    {
      why: "switching off",
      last: marked("draining", MINUTE),
      scaleDown: { enabled: false },
      step: "give-back",
    },
    {
      why: "a write that may yet land",
      last: [marked("writing", MINUTE), replicas(1, { cpu: 3 })],
      step: "wait",
    },
    { why: "a write that did not land", last: marked("writing", 2 * MINUTE), step: "give-back" },
    { why: "a request under review", last: marked("writing", HOUR), review: open, step: "lower" },
    {
      why: "demand during review",
      last: [marked("writing", HOUR), replicas(1, { cpu: 3 })],
      review: open,
      step: "withdraw",
    },
    {
      why: "a pod that landed during review",
      last: [marked("writing", HOUR), on("w-1")],
      review: open,
      step: "withdraw",
    },
    {
      why: "a closed request",
      last: marked("writing", MINUTE),
      review: { loweringClosedAt: NOW },
      step: "give-back",
    },
    {
      why: "a lower count",
      last: marked("writing", HOUR),
      pool: { ...lowered, pipeline: aPipeline("failed") },
      step: "follow",
    },
    {
      why: "a person's lower count during the drain",
      last: [marked("draining", HOUR), on("w-1")],
      pool: { ...lowered, pipeline: aPipeline("running") },
      step: "evict",
    },
    {
      why: "a person's lower count and its revert during the drain",
      last: [marked("draining", HOUR), on("w-1")],
      pool: { ...restored, pipeline: aPipeline("running") },
      step: "follow",
    },
    {
      why: "the removal of the node before it a moment ago",
      last: marked("draining", MINUTE),
      pool: { changes: [aChange(3, 2, MINUTE)] },
      step: "lower",
    },
    {
      why: "an uncordon after the lower count",
      last: marked("writing", HOUR, { cordoned: false }),
      pool: { ...lowered, pipeline: aPipeline("manual") },
      step: "cordon-again",
    },
    {
      why: "a revert not yet applied",
      last: marked("writing", HOUR),
      pool: { ...restored, pipeline: aPipeline("running") },
      step: "follow",
    },
    {
      why: "a revert whose apply failed long ago",
      last: marked("writing", 3 * HOUR),
      pool: { changes: [aChange(2, 1, 2 * HOUR), aChange(1, 2, HOUR)], pipeline: aPipeline("failed", HOUR) },
      step: "follow",
    },
    {
      why: "a revert that another job may have applied",
      last: marked("writing", HOUR),
      pool: { ...restored, pipeline: { ...aPipeline("succeeded"), ambiguity: "set --apply-job" } },
      step: "follow",
    },
    {
      why: "a revert applied",
      last: marked("writing", HOUR),
      pool: { ...restored, pipeline: aPipeline("succeeded") },
      step: "give-back",
    },
  ])("with $why is $step", ({ last, step, reason = /./, ...rest }) => {
    expect(decide({ objects: [busy, last], ...rest }).steps).toMatchObject([
      { kind: step, reason: expect.stringMatching(reason) },
    ]);
  });

  it("is none when scale-down is off", () => {
    expect(decide({ objects: [busy, ripe], scaleDown: { enabled: false } }).steps).toEqual([]);
  });

  it("never picks an idle node that is not the last", () => {
    expect(decide({ objects: [aNode("w-0"), aNode("w-1"), on("w-1", { cpu: 3 })] }).steps).toMatchObject([
      { kind: "note-unneeded", nodes: [{ name: "w-1" }] },
    ]);
  });

  it("takes the last node of each zone together", () => {
    const objects = ["a", "b"].flatMap((zone) =>
      [1, 2].map((index) => aNode(`${zone}${index}`, { labels: { [ZONE]: zone, index: String(index) } })),
    );
    const pool = {
      minSize: 1,
      zones: ["a", "b"],
      countPerZone: true,
      nodeIndex: { label: "index", first: 1 },
    };
    expect(decide({ objects, pool }).steps).toMatchObject([
      { kind: "note-unneeded", nodes: [{ name: "a2" }, { name: "b2" }] },
    ]);
  });

  it("holds orders back only while the node can still be given back", () => {
    const demand = replicas(1, { cpu: 3 });
    expect(decide({ objects: [busy, marked("draining", MINUTE), demand] }).holdsOrders).toBe(true);
    expect(decide({ objects: [busy, marked("writing", HOUR), demand], pool: lowered }).holdsOrders).toBe(
      false,
    );
  });
});
