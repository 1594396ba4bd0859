import { expect, it } from "vitest";
import { HOUR, NOW } from "../../planner/builders.js";
import { MERGE_REQUEST } from "../safety/installation.js";
import { Site } from "./site.js";

const paused = (scope, more = {}) => ({ pauses: [{ scope, since: NOW, ...more }], minimums: [] });
const writes = (site) => site.gitlab.requests.filter(({ method }) => method !== "GET").length;

it("writes nothing until it knows whether it is paused", async () => {
  const site = new Site();
  site.controls = undefined;
  site.pend();
  await site.settle();
  expect(writes(site)).toBe(0);
});

it.each([
  { controls: paused("all"), count: 3 },
  { controls: paused("all", { pool: "workers" }), count: 3 },
  { controls: paused("all", { pool: "other" }), count: 4 },
  { controls: paused("all", { until: NOW + 30_000 }), count: 4 },
  { controls: paused("scale-down"), count: 4 },
])("leaves a count of $count for a pending pod with $controls.pauses", async ({ controls, count }) => {
  const site = new Site();
  site.controls = controls;
  site.pend();
  await site.settle();
  expect(site.count()).toBe(count);
});

it.each([
  { scope: "all", isCordoned: true },
  { scope: "scale-down", isCordoned: false },
])("stops a drain with a pause of $scope", async ({ scope, isCordoned }) => {
  const site = new Site({ busy: 1, isScaleDownOn: true, pool: { minSize: 2 } });
  site.addPod("small", "worker-2");
  site.kube.allowsEviction = () => false;
  await site.until(() => site.evictions().length > 0);
  site.controls = paused(scope);
  await site.pass(1000);
  site.kube.allowsEviction = () => true;
  await site.settle(HOUR);
  expect([site.count(), site.podsOn("worker-2"), site.isCordoned()]).toEqual([3, ["small"], isCordoned]);
});

it("leaves the open merge request of a paused pool as it is", async () => {
  const site = new Site({ flags: [MERGE_REQUEST] });
  const [pod] = site.pend();
  await site.settle();
  const before = writes(site);
  site.controls = paused("all");
  site.removePod(pod);
  site.gitlab.push({ files: { "main.tf": `# moved\n${site.gitlab.file("main.tf")}` }, message: "Comment" });
  await site.settle();
  expect([site.count(), writes(site)]).toEqual([4, before]);
});

it("logs once, in a dry run, the nodes that it would remove", async () => {
  const site = new Site({ busy: 2, isScaleDownOn: true, flags: ["--dry-run"] });
  site.isLeader = false;
  await site.settle();
  expect(site.logged("Would remove nodes")).toMatchObject([{ pool: "workers", nodes: ["worker-2"] }]);
});
