// Whether a pod fits the node "here". `make e2e` holds the same rules against the real scheduler.
import { describe, expect, it } from "vitest";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { aFullNode, aNode, HOSTNAME, planFor, podAffinity, replicas, spreadOver, ZONE } from "./builders.js";

const WEB = { app: "web" };
const DB = { app: "db" };
const TAINT = { key: "team", value: "ml", effect: "NoSchedule" };

/** The node "there" is full, and in another zone. */
function fits({ node = {}, pod = {}, here = [], there = [], others = [] }) {
  const objects = [
    aNode("here", { ...node, labels: { [ZONE]: "a", ...node.labels } }),
    aFullNode("there", { labels: { [ZONE]: "b", tier: "far" } }),
    here.map((options, index) => rawPod({ name: `here-${index}`, nodeName: "here", cpu: 0, ...options })),
    there.map((options, index) => rawPod({ name: `there-${index}`, nodeName: "there", cpu: 0, ...options })),
    others,
    replicas(1, { cpu: 1, labels: WEB, ...pod }),
  ];
  return planFor({ objects }).pods[0].verdict.node === "here";
}

const withSpec = (spec) => ({ pod: { spec } });

describe("node affinity", () => {
  const terms = (...nodeSelectorTerms) => ({
    affinity: { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms } } },
  });
  const term = (key, operator, ...values) => ({ matchExpressions: [{ key, operator, values }] });

  it.each([
    ["a selector that matches", { nodeSelector: { cores: "8" } }, true],
    ["a selector with another value", { nodeSelector: { cores: "4" } }, false],
    ["a label that every object inherits", terms(term("constructor", "Exists")), false],
    ["NotIn on a missing label", terms(term("disk", "NotIn", "hdd")), true],
    ["DoesNotExist on a present label", terms(term("cores", "DoesNotExist")), false],
    ["Gt, by number and not by text", terms(term("cores", "Gt", "10")), false],
    ["Lt, by number and not by text", terms(term("cores", "Lt", "10")), true],
    ["one term of two", terms(term("cores", "In", "4"), term("cores", "In", "8")), true],
    ["an empty term", terms({}), false],
    ["its name", terms({ matchFields: [{ key: "metadata.name", operator: "In", values: ["here"] }] }), true],
    ["a term but not the selector", { ...terms(term("cores", "Exists")), nodeSelector: DB }, false],
  ])("%s", (_, spec, expected) => {
    expect(fits({ node: { labels: { cores: "8" } }, pod: { spec } })).toBe(expected);
  });
});

describe("taints", () => {
  it.each([
    ["no toleration", TAINT, [], false],
    ["a mere preference", { ...TAINT, effect: "PreferNoSchedule" }, [], true],
    ["the same value", TAINT, [{ key: "team", value: "ml" }], true],
    ["another value", TAINT, [{ key: "team", value: "web" }], false],
    ["another effect", TAINT, [{ key: "team", operator: "Exists", effect: "NoExecute" }], false],
    ["a toleration of everything", TAINT, [{ operator: "Exists" }], true],
  ])("%s", (_, taint, tolerations, expected) => {
    expect(fits({ node: { taints: [taint] }, pod: { spec: { tolerations } } })).toBe(expected);
  });
});

describe.each(["nvidia.com/gpu", "ephemeral-storage", "hugepages-2Mi"])("the resource %s", (name) => {
  const asking = (amount) => ({
    spec: { containers: [{ name: "main", resources: { requests: { [name]: `${amount}` } } }] },
  });

  it.each([
    ["exactly what is left", 4, 3, true],
    ["one more than is left", 4, 4, false],
    ["on a node that has none", 0, 1, false],
  ])("%s", (_, offered, wanted, expected) => {
    const node = { resources: offered ? { [name]: offered } : {} };
    expect(fits({ node, here: offered ? [asking(1)] : [], pod: asking(wanted) })).toBe(expected);
  });
});

describe("host ports", () => {
  const binding = (port) => ({
    spec: { containers: [{ name: "main", ports: [{ containerPort: 80, hostPort: 80, ...port }] }] },
  });

  it.each([
    ["the same port", {}, {}, false],
    ["another port", {}, { hostPort: 81 }, true],
    ["another protocol", {}, { protocol: "UDP" }, true],
    ["one address against all", { hostIP: "10.0.0.1" }, {}, false],
    ["two addresses", { hostIP: "10.0.0.1" }, { hostIP: "10.0.0.2" }, true],
  ])("%s", (_, taken, wanted, expected) => {
    expect(fits({ here: [binding(taken)], pod: binding(wanted) })).toBe(expected);
  });
});

describe("pod affinity", () => {
  const seeking = (labels, more) => withSpec(podAffinity("podAffinity", ZONE, labels, more));
  const avoiding = (labels, more) => podAffinity("podAntiAffinity", HOSTNAME, labels, more);
  const elsewhere = { labels: DB, namespace: "data" };
  const namespaces = [{ apiVersion: "v1", kind: "Namespace", metadata: { name: "data", labels: DB } }];

  it.each([
    ["beside its partner", { ...seeking(DB), here: [{ labels: DB }] }, true],
    ["with its partner in another zone", { ...seeking(DB), there: [{ labels: DB }] }, false],
    ["with its partner in another namespace", { ...seeking(DB), here: [elsewhere] }, false],
    ["naming that namespace", { ...seeking(DB, { namespaces: ["data"] }), here: [elsewhere] }, true],
    [
      "selecting that namespace",
      { ...seeking(DB, { namespaceSelector: { matchLabels: DB } }), here: [elsewhere], others: namespaces },
      true,
    ],
    ["as the first of its own kind", seeking(WEB), true],
    ["as the second of its own kind", { ...seeking(WEB), there: [{ labels: WEB }] }, false],
    ["beside one that it avoids", { ...withSpec(avoiding(DB)), here: [{ labels: DB }] }, false],
    ["away from one that it avoids", { ...withSpec(avoiding(DB)), there: [{ labels: DB }] }, true],
    ["beside one that avoids it", { here: [{ labels: DB, spec: avoiding(WEB) }] }, false],
    ["beside one that avoids its kind elsewhere", { here: [{ ...elsewhere, spec: avoiding(WEB) }] }, true],
  ])("%s", (_, situation, expected) => {
    expect(fits(situation)).toBe(expected);
  });
});

describe("topology spread", () => {
  const one = [{ labels: WEB }];
  const spread = (more, spec = {}) => withSpec({ ...spreadOver(ZONE, WEB, more), ...spec });
  const inZoneA = { nodeSelector: { [ZONE]: "a" } };

  it.each([
    ["level zones", { ...spread(), here: one, there: one }, true],
    ["one ahead already", { ...spread(), here: one }, false],
    ["one ahead, with a skew of two", { ...spread({ maxSkew: 2 }), here: one }, true],
    [
      "one ahead, as a mere preference",
      { ...spread({ whenUnsatisfiable: "ScheduleAnyway" }), here: one },
      true,
    ],
    ["one ahead, in another namespace", { ...spread(), here: [{ labels: WEB, namespace: "other" }] }, true],
    ["fewer zones than minDomains", { ...spread({ minDomains: 3 }), here: one, there: one }, false],
    ["ahead of a zone that it may not use", { ...spread({}, inZoneA), here: one }, true],
    [
      "the same, told to count it",
      { ...spread({ nodeAffinityPolicy: "Ignore" }, inZoneA), here: one },
      false,
    ],
    ["a node without the label", spread({ topologyKey: "tier" }), false],
  ])("%s", (_, situation, expected) => {
    expect(fits(situation)).toBe(expected);
  });
});
