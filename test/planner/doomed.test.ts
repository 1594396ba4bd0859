import { describe, expect, it } from "vitest";
import { rawPod } from "../sandbox/kubernetes/objects.js";
import { aChange, aNode, aPipeline, HOUR, MINUTE, NOW, SECOND } from "./builders.js";
import { anApply, aRecord, marked, planOf, poolOf, running } from "./drain-builders.js";
import { silentFor } from "./workers.js";

const STAYING = [aNode("w-0"), aNode("w-1")];
const plain = aNode("w-2");
const written = (options) => marked("w-2", "writing", 3 * HOUR, options);
const draining = (after) => marked("w-2", "draining", MINUTE, { mark: { after } });
const LOWERED = { count: 2, changes: [aChange(3, 2, 2 * HOUR)] };
const APPLIED = { ...LOWERED, pipeline: aPipeline("succeeded", MINUTE) };
const raisedAgain = (ageMs) => ({ count: 3, changes: [...LOWERED.changes, aChange(2, 3, ageMs)] });
const linked = (...counts) =>
  counts.slice(1).map((to, index) => aChange(counts[index], to, HOUR, { url: `commit-${index}` }));

function fateOf(node, pool, scaleDown = {}) {
  const { leaving } = poolOf({ objects: [STAYING, node], pools: [aRecord(pool)], scaleDown });
  return (
    leaving.map(({ isDoomed, isSafe }) => (isDoomed ? "doomed" : isSafe ? "safe" : "in doubt")).join() ||
    "stays"
  );
}

describe("the third node", () => {
  const queued = (more) => ({
    count: 3,
    appliesToCome: [anApply(2, "running", 0, { hasStarted: false, ...more })],
  });
  const guarded = (lastApply) => ({
    ...raisedAgain(MINUTE),
    pipeline: aPipeline("running"),
    pipelineGuard: true,
    lastApply,
  });
  const unsure = (ageMs) => ({
    ...raisedAgain(HOUR),
    pipeline: { ...aPipeline("succeeded", ageMs), ambiguity: "two jobs" },
  });

  // prettier-ignore
  it.each([
    ["stays", "the count has its place", plain, { count: 3 }],
    ["doomed", "a person lowers the count", plain, LOWERED],
    ["stays", "that is so with scale-down off", plain, LOWERED, { enabled: false }],
    ["stays", "that is so in a disabled pool", plain, { ...LOWERED, enabled: false }],
    ["doomed", "we had marked it before scale-down went off", written(), LOWERED, { enabled: false }],
    ["stays", "it has no index", aNode("database"), LOWERED],
    ["stays", "no commit ever had its place", plain, { count: 2 }],
    ["doomed", "no commit had its place, and an apply is on its way", plain, { count: 2, pipeline: aPipeline("running") }],
    ["doomed", "only the last apply had its place", plain, { count: 2, lastApply: anApply(3, "succeeded") }],
    ["doomed", "we marked it for a place that no commit in view had", written(), { count: 2 }],
    ["doomed", "an old apply without its place is queued", plain, queued({ isOurs: true })],
    ["stays", "the guard will stop that apply", plain, { ...queued({ isOurs: true }), pipelineGuard: true }],
    ["doomed", "that apply is past the guard", plain, { ...queued({ isOurs: true, hasStarted: true }), pipelineGuard: true }],
    ["doomed", "that apply is a person's, which the guard may pass", plain, { ...queued(), pipelineGuard: true }],
    ["stays", "it was left out once, and never marked", plain, raisedAgain(MINUTE)],
    ["stays", "the count was only lowered before its drain began", draining("commit-1"), { count: 3, changes: linked(3, 2, 3) }],
    ["stays", "the count was lowered to it since", draining("commit-0"), { count: 3, changes: linked(5, 4, 3) }],
    ["stays", "its drain began after the last lowering that is still in view", draining("commit-0"), { count: 3, changes: [aChange(3, 2, HOUR, { url: "commit-0" }), aChange(2, 3, HOUR)] }],
    ["safe", "the count was below it since its drain began", draining("commit-0"), { count: 3, changes: linked(4, 3, 2, 3) }],
    ["safe", "the history no longer has the commit that its drain followed", draining("gone"), { count: 3, changes: linked(4, 3) }],
    ["stays", "a mark of the second release is newer than the lowering", draining(), { count: 3, changes: [aChange(3, 2, 70 * SECOND), aChange(2, 3, 0)] }],
    ["in doubt", "only GitLab's clock can have made it so", draining(), { count: 3, changes: [aChange(3, 2, 64 * SECOND), aChange(2, 3, 0)] }],
    ["in doubt", "the count is raised again, and its apply runs", written(), { ...raisedAgain(HOUR), pipeline: aPipeline("running", HOUR) }],
    ["in doubt", "that apply has failed", written(), { ...raisedAgain(HOUR), pipeline: aPipeline("failed", HOUR) }],
    ["safe", "that apply has passed", written(), { ...raisedAgain(MINUTE), pipeline: aPipeline("succeeded") }],
    ["in doubt", "it has passed, but the node is not Ready", written({ ready: false }), { ...raisedAgain(MINUTE), pipeline: aPipeline("succeeded") }],
    ["in doubt", "the lowering's apply ended after it", written(), { ...raisedAgain(HOUR), pipeline: aPipeline("succeeded", MINUTE), lastApply: anApply(2, "succeeded", 0) }],
    ["in doubt", "what passed 29 minutes ago may not be the apply", written(), unsure(29 * MINUTE)],
    ["safe", "that was 30 minutes ago", written(), unsure(30 * MINUTE)],
    ["in doubt", "no pipeline shows, 29 minutes after the raise", written(), raisedAgain(29 * MINUTE)],
    ["safe", "none shows after 30", written(), raisedAgain(30 * MINUTE)],
    ["safe", "under the guard, the last apply had its place", written(), guarded(anApply(3, "succeeded"))],
    ["safe", "under the guard, the lowering's apply failed", written(), guarded(anApply(2, "failed"))],
    ["in doubt", "under the guard, the lowering's apply passed", written(), guarded(anApply(2, "succeeded"))],
    ["in doubt", "under the guard, no apply has ended", written(), guarded(undefined)],
    ["in doubt", "without the guard, the last apply had its place", written(), { ...guarded(anApply(3, "succeeded")), pipelineGuard: false }],
  ])("%s: %s", (fate, _, node, pool, scaleDown) => {
    expect(fateOf(node, pool, scaleDown)).toBe(fate);
  });
});

describe("a doomed node", () => {
  const podAged = (ageMs, options) => running("web-0", "w-2", { createdAt: NOW - ageMs, ...options });

  // prettier-ignore
  it.each([
    [false, "it is empty, but not cordoned", [plain]],
    [true, "it is cordoned, and only other nodes have pods", [draining(), running("web-0", "w-0")]],
    [true, "it has only a DaemonSet's pod", [draining(), podAged(HOUR, { owner: "DaemonSet/agent" })]],
    [false, "it has a pod from before its drain", [draining(), podAged(HOUR)]],
    [true, "its pod was there when we found it empty enough", [written(), podAged(3 * HOUR)]],
    [false, "its pod came after that", [written(), podAged(3 * HOUR - SECOND)]],
  ])("is drained: %s, if %s", (isDrained, _, objects) => {
    const { leaving } = poolOf({ objects: [STAYING, objects], pools: [aRecord(LOWERED)] });
    expect(leaving).toMatchObject([{ isDrained }]);
  });
});

describe("the steps for nodes that a count has left out", () => {
  const pod = (name, nodeName = "w-2", options = {}) =>
    rawPod({ name, nodeName, owner: name, createdAt: NOW - HOUR, ...options });
  const terminating = pod("old", "w-2", { metadata: { deletionTimestamp: new Date(NOW).toISOString() } });
  const FOUR_TO_TWO = { count: 2, changes: [aChange(4, 2, 2 * HOUR)], pipeline: aPipeline("running") };
  const BACK = { ...raisedAgain(HOUR), pipeline: aPipeline("succeeded", MINUTE) };
  const DELETING = { deleteNodes: true };
  const silent = (ageMs, options) => written({ ...silentFor(ageMs), ...options });

  function stepsFor(objects, pool, scaleDown) {
    const { steps } = planOf({
      objects: [STAYING, objects],
      pools: [aRecord({ minSize: pool.count, ...pool })],
      scaleDown,
    });
    return steps
      .filter(({ kind }) => kind !== "hold" && kind !== "refuse")
      .map(({ kind, nodes, pods = [] }) => [kind, ...[...nodes, ...pods].map(({ name }) => name)].join(" "));
  }

  // prettier-ignore
  it.each([
    ["cordon one that has no mark", [plain, pod("a")], LOWERED, {}, ["cordon w-2"]],
    ["take over a person's cordon before they evict", [aNode("w-2", { cordoned: true }), pod("a")], LOWERED, {}, ["cordon w-2"]],
    ["cordon again before they evict", [written({ cordoned: false }), pod("a")], LOWERED, {}, ["cordon-again w-2"]],
    ["evict from the nodes that have pods", [written(), marked("w-3", "writing", HOUR), pod("a"), pod("b", "w-0")], FOUR_TO_TWO, {}, ["evict w-2 a"]],
    ["evict from each of them", [written(), marked("w-3", "writing", HOUR), pod("a"), pod("b", "w-3")], FOUR_TO_TWO, {}, ["evict w-2 w-3 a b"]],
    ["evict no pod that is terminating", [written(), terminating], LOWERED, {}, ["follow w-2"]],
    ["evict nothing with scale-down off", [written(), pod("a")], LOWERED, { enabled: false }, ["follow w-2"]],
    ["evict nothing from a node that is only in doubt", [written(), pod("a")], raisedAgain(MINUTE), {}, ["follow w-2"]],
    ["give back a safe node, and follow a doomed one", [written(), marked("w-3", "writing", 3 * HOUR)], BACK, {}, ["give-back w-2", "follow w-3"]],
    ["delete a silent node once the count is applied", [silent(MINUTE)], APPLIED, DELETING, ["delete w-2"]],
    ["delete none without deleteNodes", [silent(MINUTE)], APPLIED, {}, ["follow w-2"]],
    ["delete none before the apply", [silent(MINUTE)], { ...LOWERED, pipeline: aPipeline("manual") }, DELETING, ["follow w-2"]],
    ["delete none that still reports", [written({ ready: false })], APPLIED, DELETING, ["follow w-2"]],
    ["delete none twice", [silent(MINUTE, { metadata: { deletionTimestamp: new Date(NOW).toISOString() } })], APPLIED, DELETING, ["follow w-2"]],
    ["delete none whose place the count has again", [silent(HOUR)], BACK, DELETING, ["follow w-2"]],
    ["delete a dead one whose place another node has", [silent(HOUR), aNode("new-2")], BACK, DELETING, ["delete w-2"]],
    ["delete none that has only just fallen silent there", [silent(MINUTE), aNode("new-2")], BACK, DELETING, ["follow w-2"]],
  ])("%s", (_, objects, pool, scaleDown, steps) => {
    expect(stepsFor(objects, pool, scaleDown)).toEqual(steps);
  });

  it("mark a node with its place, and as left out already", () => {
    const { steps } = planOf({ objects: [STAYING, plain], pools: [aRecord(LOWERED)] });
    expect(steps[0]).toMatchObject({
      pool: "default",
      after: "",
      units: [{ count: 3, nodes: [{ name: "w-2" }] }],
    });
  });

  it("hold no failure against a node that they give back", () => {
    const { steps } = planOf({ objects: [STAYING, written()], pools: [aRecord(BACK)] });
    expect(steps).toMatchObject([{ kind: "give-back", isFailure: false }]);
  });
});
