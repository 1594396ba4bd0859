import { describe, expect, it } from "vitest";
import { aNode, aPool, fullNodes, MINUTE, NOW, planFor, raises, replicas, verdictKinds } from "./builders.js";
import { planOf } from "./drain-builders.js";
import { afterChecking } from "./workers.js";

const podGroup = (apiVersion, name, spec, status = {}) => ({
  apiVersion,
  kind: "PodGroup",
  metadata: { name },
  spec,
  status,
});
const APIS = {
  kubernetes: {
    group: (name, minCount, more = {}) =>
      podGroup("scheduling.k8s.io/v1beta1", name, { schedulingPolicy: { gang: { minCount } }, ...more }),
    member: (podGroupName) => ({ spec: { schedulingGroup: { podGroupName } } }),
  },
  coscheduling: {
    group: (name, minMember) => podGroup("scheduling.x-k8s.io/v1alpha1", name, { minMember }),
    member: (name) => ({ labels: { "scheduling.x-k8s.io/pod-group": name } }),
  },
  volcano: {
    group: (name, minMember, more = {}, status = {}) =>
      podGroup("scheduling.volcano.sh/v1beta1", name, { minMember, ...more }, status),
    member: (name, task = "worker") => ({
      annotations: { "scheduling.k8s.io/group-name": name, "volcano.sh/task-spec": task },
    }),
  },
};

function aGang(name, pods, { api = "coscheduling", minimum = pods, ...options } = {}) {
  return [
    APIS[api].group(name, minimum),
    replicas(pods, { name, cpu: 4, ...APIS[api].member(name), ...options }),
  ];
}

const withRoomFor = (nodes, ...objects) => ({
  objects: [fullNodes(2), objects],
  pools: [aPool({ count: 2, maxSize: 2 + nodes })],
});
const added = (plan) => raises(plan).default ?? 0;
const served = ({ pods }) => [
  ...new Set(
    pods.filter(({ verdict }) => verdict.kind === "new-node").map(({ pod }) => pod.shape.workload.name),
  ),
];

describe.each(Object.keys(APIS))("a gang of four whole-node pods of %s", (api) => {
  it("gets nothing where two nodes may come, and is told why", () => {
    const plan = planFor(withRoomFor(2, aGang("train", 4, { api })));
    expect([added(plan), verdictKinds(plan)]).toEqual([0, ["at-maximum"]]);
    expect(plan.pods[0].verdict.reason).toBe(
      "belongs to gang default/train, which needs 4 pods at once and has 2 that would find room; " +
        "the next needs a new node, but pool default is at its maximum of 4",
    );
  });

  it("gets four where they may, once", () => {
    const { objects, pools } = withRoomFor(4, aGang("train", 4, { api }));
    const after = afterChecking({ objects, pools });
    const next = planFor({ objects, pools: after });
    expect([after[0].count, added(next), verdictKinds(next)]).toEqual([6, 0, ["node-on-order"]]);
  });

  it("waits for a PodGroup that does not exist", () => {
    const plan = planFor(withRoomFor(4, APIS[api].group("other", 1), aGang("train", 4, { api })[1]));
    expect([added(plan), verdictKinds(plan)]).toEqual([0, ["waiting-for-gang"]]);
  });

  it("fares as any pods of its kind where PodGroups cannot be seen", () => {
    expect(added(planFor(withRoomFor(2, aGang("train", 4, { api })[1])))).toBe(api === "kubernetes" ? 0 : 2);
  });
});

const { coscheduling, volcano, kubernetes } = APIS;
const member = coscheduling.member("train");

it.each([
  { why: "its minimum fits", objects: aGang("train", 4, { minimum: 2 }), room: 3, nodes: 3 },
  { why: "a member has not been made", objects: aGang("train", 3, { minimum: 4 }), room: 9, nodes: 0 },
  {
    why: "a member fits no node",
    objects: [aGang("train", 3, { minimum: 4 }), replicas(1, { name: "huge", cpu: 9, ...member })],
    room: 9,
    nodes: 0,
  },
  {
    why: "the others run",
    objects: [aGang("train", 2, { minimum: 4 }), replicas(2, { name: "old", nodeName: "node-0", ...member })],
    room: 2,
    nodes: 2,
  },
  {
    why: "the others have succeeded",
    objects: [volcano.group("train", 4, {}, { succeeded: 3 }), aGang("train", 1, { api: "volcano" })[1]],
    room: 2,
    nodes: 1,
  },
  {
    why: "a task that it needs fits no node",
    objects: [
      volcano.group("train", 3, { minTaskMember: { master: 1, worker: 2 } }),
      aGang("train", 4, { api: "volcano" })[1],
      replicas(1, { name: "master", cpu: 9, ...volcano.member("train", "master") }),
    ],
    room: 9,
    nodes: 0,
  },
  {
    why: "it must be in one rack",
    objects: [
      kubernetes.group("train", 2, { schedulingConstraints: { topology: [{ key: "rack" }] } }),
      aGang("train", 2, { api: "kubernetes" })[1],
    ],
    room: 9,
    nodes: 0,
  },
])("a gang gets $nodes of $room nodes when $why", ({ objects, room, nodes }) => {
  expect(added(planFor(withRoomFor(room, objects)))).toBe(nodes);
});

it("counts free workers, other pools and the cluster's limits", () => {
  const objects = [aNode("free", { labels: { pool: "a" } }), aGang("train", 4)];
  const pools = [aPool({ name: "a", count: 1, maxSize: 3 }), aPool({ name: "b", maxSize: 1 })];
  expect(raises(planFor({ objects, pools }))).toEqual({ a: 2, b: 1 });
  const plan = planFor({ objects, pools, policy: { limits: [{ resource: "nodes", max: 3 }] } });
  expect(raises(plan)).toEqual({});
});

const older = { createdAt: NOW - 9 * MINUTE };

it.each([
  { who: "the older", objects: [aGang("a", 4), aGang("b", 4, older)], gets: ["b"], nodes: 4 },
  {
    who: "the more important",
    objects: [aGang("a", 4, older), aGang("b", 4, { spec: { priority: 9 } })],
    gets: ["b"],
    nodes: 4,
  },
  {
    who: "one behind a gang that is too large",
    objects: [aGang("a", 9, older), aGang("b", 3)],
    gets: ["b"],
    nodes: 3,
  },
  {
    who: "a pod of no gang",
    objects: [aGang("a", 6, { ...older, cpu: 3 }), replicas(1, { cpu: 4 })],
    gets: ["web"],
    nodes: 1,
  },
])("of six nodes, $who gets what it needs, and the next check adds none", ({ objects, gets, nodes }) => {
  const situation = withRoomFor(6, objects);
  const plan = planFor(situation);
  expect([served(plan), added(plan)]).toEqual([gets, nodes]);
  expect(added(planFor({ ...situation, pools: afterChecking(situation) }))).toBe(0);
});

it.each([
  { minimum: 2, isHeld: true },
  { minimum: 1, isHeld: false },
])("a running gang of at least $minimum holds its node: $isHeld", ({ minimum, isHeld }) => {
  const objects = [
    aNode("node-0"),
    aNode("node-1"),
    aGang("train", 2, { minimum, cpu: "100m", nodeName: "node-1" }),
  ];
  const pools = [aPool({ count: 2, nodeIndex: { namePattern: "node-(\\d+)", first: 0 } })];
  const { steps } = planOf({ objects, pools });
  expect(JSON.stringify(steps).includes("belongs to a gang")).toBe(isHeld);
});
