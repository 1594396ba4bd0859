import { describe, expect, it } from "vitest";
import { finish, planScaling } from "../../planner/index.js";
import { aNode, aPool, HOSTNAME, inputsFor, MINUTE, NOW, ZONE } from "./builders.js";
import { aClaim } from "./storage-objects.js";

const nodeIndex = { namePattern: "^w-(\\d+)$", first: 0 };
const CSI = { csi: { driver: "lvm.csi.example", volumeHandle: "data" } };
const CSI_NODE = "topology.lvm.csi.example/node";
const draining = JSON.stringify({ v: 1, phase: "draining", since: NOW - MINUTE, count: 2, cordoned: true });

const on = (key, ...values) => ({ matchExpressions: [{ key, operator: "In", values }] });

function aVolume({
  term = on(HOSTNAME, "w-1"),
  source = { local: { path: "/data" } },
  phase = "Bound",
  ...spec
}) {
  return {
    kind: "PersistentVolume",
    metadata: { name: "data-0" },
    spec: { ...source, nodeAffinity: { required: { nodeSelectorTerms: [term] } }, ...spec },
    status: { phase },
  };
}

function stepFor(objects, { last = {}, seen = {} } = {}) {
  const nodes = [
    aNode("w-0", { labels: { [ZONE]: "a", [CSI_NODE]: "w-0" } }),
    aNode("w-1", { labels: { [ZONE]: "b", [CSI_NODE]: "w-1" }, ...last }),
  ];
  const base = inputsFor({
    objects: [nodes, aClaim("unrelated", "disk"), objects],
    pools: [aPool({ count: 2, nodeIndex })],
    policy: { scaleDown: { enabled: true } },
  });
  const inputs = { ...base, snapshot: { ...base.snapshot, budgets: [], ...seen } };
  return finish(planScaling({ ...inputs, review: {} })).steps[0];
}

describe("data with no pod", () => {
  it.each([
    { why: "a bound local volume" },
    { why: "a hostPath volume", source: { hostPath: { path: "/data" } } },
    { why: "a CSI volume under the driver's own key", source: CSI, term: on(CSI_NODE, "w-1") },
    {
      why: "a volume that names the node by field",
      term: { matchFields: [{ key: "metadata.name", operator: "In", values: ["w-1"] }] },
    },
    { why: "a local volume that could be on either node", term: on(HOSTNAME, "w-0", "w-1") },
    { why: "a released volume that is retained", phase: "Released", persistentVolumeReclaimPolicy: "Retain" },
    { why: "a volume that is reserved for a claim", phase: "Available", claimRef: { name: "data" } },
  ])("$why holds its node", (volume) => {
    expect(stepFor(aVolume({ ...volume, why: undefined }))).toMatchObject({
      kind: "hold",
      reason: "node w-1 holds the data of PersistentVolume data-0",
    });
  });

  it.each([
    { why: "an unclaimed volume", phase: "Available" },
    {
      why: "a released volume that is to be deleted",
      phase: "Released",
      persistentVolumeReclaimPolicy: "Delete",
    },
    { why: "a volume on another node", term: on(HOSTNAME, "w-0") },
    { why: "a network disk in the node's zone", source: CSI, term: on(ZONE, "b") },
    { why: "a CSI volume with a replica that stays", source: CSI, term: on(CSI_NODE, "w-0", "w-1") },
  ])("$why holds nothing", (volume) => {
    expect(stepFor(aVolume({ ...volume, why: undefined })).kind).toBe("note-unneeded");
  });

  const last = { cordoned: true, annotations: { "terrascaler.io/scale-down": draining } };

  it("gives a drained node back when a volume turns out to be on it", () => {
    expect(stepFor([], { last }).kind).toBe("lower");
    expect(stepFor(aVolume({}), { last })).toMatchObject({
      kind: "give-back",
      reason: expect.stringContaining("data-0"),
    });
  });

  it.each([
    { node: {}, kind: "refuse" },
    { node: last, kind: "give-back" },
  ])("says $kind when volumes cannot be listed", ({ node, kind }) => {
    expect(stepFor([], { last: node, seen: { storage: undefined } })).toMatchObject({
      kind,
      reason: expect.stringContaining("cannot list volumes"),
    });
  });
});
