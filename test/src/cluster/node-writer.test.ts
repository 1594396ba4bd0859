import { describe, expect, it } from "vitest";
import { KubeApiError } from "../../../informers/client/errors.js";
import { slimNode, slimPod } from "../../../informers/index.js";
import { NodeWriter } from "../../../src/cluster/node-writer.js";
import { OutOfDate } from "../../../src/cluster/reader.js";
import { rawNode, rawPod } from "../../sandbox/kubernetes/objects.js";
import { anApiServer } from "./api.js";

const MARK = "terrascaler.io/scale-down";
const THEIRS = { key: "dedicated", value: "db", effect: "NoSchedule" };
const OURS = { key: "terrascaler.io/unneeded", value: "", effect: "PreferNoSchedule" };
const mark = (phase, since, cordoned, more = {}) => ({ v: 1, phase, since, count: 3, cordoned, ...more });

function setUp() {
  const { kube, api } = anApiServer();
  return {
    kube,
    api,
    writer: new NodeWriter(api, () => {}),
    add: (name, { mark, ...options } = {}) =>
      slimNode(
        kube.apply(rawNode({ name, ...options, annotations: mark && { [MARK]: JSON.stringify(mark) } })),
      ),
    read(name) {
      const { metadata, spec } = kube.get("Node", name);
      const text = metadata.annotations?.[MARK];
      return {
        mark: text && JSON.parse(text),
        cordoned: spec.unschedulable || undefined,
        taints: spec.taints,
      };
    },
  };
}

const UNNEEDED = { mark: mark("unneeded", 1, false), taints: [THEIRS, OURS] };
const DRAINING = { mark: mark("draining", 1, true), cordoned: true };
const UNDER_THEIR_CORDON = { mark: mark("draining", 1, false), cordoned: true };

describe("a step at time 9", () => {
  // prettier-ignore
  it.each([
    ["adds our taint to the others", { kind: "note-unneeded" }, { taints: [THEIRS] }, { ...UNNEEDED, mark: mark("unneeded", 9, false) }],
    ["adds it only once", { kind: "note-unneeded" }, UNNEEDED, { ...UNNEEDED, mark: mark("unneeded", 9, false) }],
    ["forgets the mark and our taint, but no cordon", { kind: "forget" }, { ...UNNEEDED, cordoned: true }, { taints: [THEIRS], cordoned: true }],
    ["cordons in place of our taint", { kind: "cordon", after: "url" }, UNNEEDED, { mark: mark("draining", 9, true, { after: "url" }), cordoned: true, taints: [THEIRS] }],
    ["notes that a cordon was there before", { kind: "cordon" }, { cordoned: true }, { mark: mark("draining", 9, false), cordoned: true }],
    ["makes a cordon ours by setting it again", { kind: "cordon-again" }, { mark: mark("writing", 1, false) }, { mark: mark("writing", 1, true), cordoned: true }],
    ["gives a node back without a trace", { kind: "give-back", isFailure: false }, DRAINING, {}],
    ["notes when a drain failed", { kind: "give-back", isFailure: true }, DRAINING, { mark: mark("failed", 9, false, { failures: { at: 9, count: 1 } }) }],
    ["leaves a person's cordon", { kind: "give-back", isFailure: false }, UNDER_THEIR_CORDON, { cordoned: true }],
    ["leaves the cordon of a node that has lost its mark", { kind: "give-back", isFailure: true }, { cordoned: true }, { cordoned: true }],
    ["forgets a node that has only our taint", { kind: "forget" }, { taints: [OURS] }, { taints: [] }],
    ["does nothing to a node that is waited for", { kind: "wait" }, DRAINING, DRAINING],
  ])("%s", async (_, step, before, after) => {
    const { writer, add, read } = setUp();
    const nodes = [add("w-2", before)];
    await writer.perform({ ...step, nodes, units: [{ count: 3, nodes }] }, 9);
    expect(read("w-2")).toEqual(after);
  });

  it("deletes only the node as it was seen", async () => {
    const { kube, writer, add } = setUp();
    const node = add("w-2", DRAINING);
    await writer.perform({ kind: "delete", nodes: [node] }, 9);
    const preconditions = { uid: node.uid, resourceVersion: node.resourceVersion };
    expect(kube.requests.map(({ verb, body }) => [verb, body])).toEqual([
      ["delete", { apiVersion: "v1", kind: "DeleteOptions", preconditions }],
    ]);
  });

  it("is out of date when the node is gone", async () => {
    const { kube, writer, add } = setUp();
    const nodes = [add("w-2", DRAINING)];
    kube.remove("Node", "w-2");
    await expect(writer.perform({ kind: "forget", nodes }, 9)).rejects.toThrow(OutOfDate);
  });
});

describe("the label that takes a node out of load balancers", () => {
  const LABEL = "node.kubernetes.io/exclude-from-external-load-balancers";

  it.each([
    { kind: "note-unneeded", before: undefined, after: undefined },
    { kind: "cordon", before: undefined, after: "terrascaler" },
    { kind: "cordon-again", before: "terrascaler", after: "terrascaler" },
    { kind: "give-back", before: "terrascaler", after: undefined },
    { kind: "cordon", before: "true", after: "true" },
    { kind: "give-back", before: "true", after: "true" },
  ])("goes from $before to $after with $kind", async ({ kind, before, after }) => {
    const { kube, writer, add } = setUp();
    const nodes = [add("w-2", { ...DRAINING, labels: before && { [LABEL]: before } })];
    await writer.perform({ kind, nodes, units: [{ count: 3, nodes }] }, 9);
    expect(kube.get("Node", "w-2").metadata.labels[LABEL]).toBe(after);
  });
});

describe("the mark before a lower count", () => {
  it("is set despite a pod that goes with its node", async () => {
    const { kube, writer, add, read } = setUp();
    const stuck = slimPod(kube.apply(rawPod({ nodeName: "w-2" })));
    await writer.markWriting([add("w-2", DRAINING)], [stuck]);
    expect(read("w-2").mark.phase).toBe("writing");
  });

  it.each([409, 500])("is taken back from the first node if the second answers %i", async (status) => {
    const { api, writer, add, read } = setUp();
    const { request } = api;
    api.request = (call) =>
      call.path.endsWith("/w-1") ? Promise.reject(new KubeApiError("no", { status })) : request(call);
    await expect(writer.markWriting([add("w-2", DRAINING), add("w-1", DRAINING)], [])).rejects.toThrow();
    expect(read("w-2")).toEqual(DRAINING);
  });
});
