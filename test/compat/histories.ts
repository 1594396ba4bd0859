// Work that a release began. The recorder runs the release at each `check`, and a test replays what it wrote there.
import { json } from "../sandbox/gitlab/index.js";
import type { Stage } from "../sandbox/stage.js";
import type { ByRelease } from "./releases.js";
import { joinWorkers, makeLastWorkerUnneeded, passMinutes, withConfig } from "./stages.js";

type Check = (flags: string[]) => Promise<void>;

/** Returns the flags to carry on with. */
export type History = (stage: Stage, check: Check) => Promise<string[]>;

const MERGE_REQUEST = "--gitlab-merge-request";

/** A commit from 3 to 6. */
async function order(stage: Stage, check: Check, flags: string[] = []) {
  stage.addPods(5, { cpu: 1.5 });
  await check(flags);
  return flags;
}

/** An open merge request from 3 to 6. */
function request(stage: Stage, check: Check) {
  return order(stage, check, [MERGE_REQUEST]);
}

/** Six minutes later, two more pods take the count from 6 to 7. */
function raisedAgain(first: History): History {
  return async (stage, check) => {
    const flags = await first(stage, check);
    passMinutes(6);
    stage.addPods(2, { name: "api", cpu: 1.5 });
    await check(flags);
    return flags;
  };
}

async function unneeded(stage: Stage, check: Check) {
  const flags = makeLastWorkerUnneeded(stage);
  await check(flags);
  return flags;
}

/** The node is cordoned, and its pod's eviction was refused. */
async function draining(stage: Stage, check: Check) {
  const flags = await unneeded(stage, check);
  passMinutes(11);
  stage.kube.allowsEviction = () => false;
  await check(flags);
  stage.kube.allowsEviction = () => true;
  return flags;
}

/** The drain ran out of time, and the node was given back. */
async function failed(stage: Stage, check: Check) {
  const flags = await draining(stage, check);
  passMinutes(11);
  await check(flags);
  return flags;
}

/** The node is empty, and the lower count is committed, or proposed with `MERGE_REQUEST`. */
async function writing(stage: Stage, check: Check, moreFlags: string[] = []) {
  const flags = [...(await draining(stage, check)), ...moreFlags];
  passMinutes(1);
  stage.kube.remove("Pod", "small", "default");
  await check(flags);
  return flags;
}

/** The node is marked as in `writing`, but the commit never reached the branch. */
async function writingWithoutCommit(stage: Stage, check: Check) {
  stage.gitlab.intercept = ({ method }, proceed) =>
    method === "GET" ? proceed() : json(502, { message: "Bad Gateway" });
  const flags = await writing(stage, check);
  stage.gitlab.intercept = undefined;
  return flags;
}

/** Two nodes with a small pod each are cordoned together, and the evictions were refused. */
async function twoDraining(stage: Stage, check: Check) {
  const flags = makeLastWorkerUnneeded(stage);
  stage.addPods(1, { name: "tiny", nodeName: "worker-1" });
  stage.kube.remove("Pod", "database-1", "default");
  await check(flags);
  passMinutes(11);
  stage.kube.allowsEviction = () => false;
  await check(flags);
  passMinutes(1);
  await check(flags);
  stage.kube.allowsEviction = () => true;
  return flags;
}

/** Demand is 3, and rises to 6 at 08:00 on seven days. It is now 06:45 on the eighth, and the pool may follow that. */
async function weekOfDemand(stage: Stage, check: Check) {
  const flags = ["--max-size=3"];
  for (let day = 0; day < 7; day++) {
    stage.addPods(3, { cpu: 4 });
    await check(flags);
    for (const index of [0, 1, 2]) stage.kube.remove("Pod", `web-${index}`, "default");
    passMinutes(21.5 * 60);
    await check(flags);
    passMinutes(75);
    await check(flags);
    if (day < 6) passMinutes(75);
  }
  return withConfig(stage, { pools: [{ name: "default", predictive: true }] });
}

export const HISTORIES: ByRelease<History> = {
  "7b4affa": {
    order,
    "two-orders": raisedAgain(order),
    /** The order's nodes have half the template's CPU, so the next trailer has `evidence`. */
    async "order-after-small-nodes"(stage, check) {
      const flags = await order(stage, check);
      passMinutes(10);
      joinWorkers(stage, [3, 4, 5], { cpu: 2 });
      passMinutes(10);
      await check(flags);
      return flags;
    },
    request,
    "updated-request": raisedAgain(request),
    async "withdrawn-request"(stage, check) {
      const flags = await request(stage, check);
      passMinutes(1);
      for (let index = 0; index < 5; index++) stage.kube.remove("Pod", `web-${index}`, "default");
      await check(flags);
      return flags;
    },
    "node-unneeded": unneeded,
    "node-draining": draining,
    "node-failed": failed,
    "node-writing": writing,
    "node-writing-request": (stage, check) => writing(stage, check, [MERGE_REQUEST]),
    "node-writing-without-commit": writingWithoutCommit,
  },
  "553b773": {
    "order-with-prefix": (stage, check) =>
      order(stage, check, ["--commit-prefix=chore(infra):", "--commit-trailers=Team: platform"]),
    /** The nodes took 25 minutes. */
    async "delivered-order"(stage, check) {
      const flags = await order(stage, check);
      passMinutes(25);
      joinWorkers(stage, [3, 4, 5]);
      await check(flags);
      return flags;
    },
    /** The workers have a GPU, which no setting declares. */
    async "workers-with-gpus"(stage, check) {
      stage.addFullWorkers(3, { resources: { "nvidia.com/gpu": 1 } });
      await check([]);
      return [];
    },
    "week-of-demand": weekOfDemand,
    /** A person pushes to the request's branch in the instant before its second commit. */
    "request-updated-over-a-push": raisedAgain(async (stage, check) => {
      const { gitlab } = stage;
      const flags = await request(stage, check);
      gitlab.intercept = ({ method }, proceed) => {
        if (method !== "POST") return proceed();
        gitlab.intercept = undefined;
        gitlab.push({
          branch: gitlab.mergeRequests[0].sourceBranch,
          files: { "dns.tf": "" },
          message: "Add names",
        });
        return proceed();
      };
      return flags;
    }),
    "two-nodes-draining": twoDraining,
    async "two-nodes-writing"(stage, check) {
      const flags = await twoDraining(stage, check);
      passMinutes(1);
      for (const name of ["small", "tiny-0"]) stage.kube.remove("Pod", name, "default");
      await check(flags);
      return flags;
    },
    /** An older apply made the node again after the count was lowered, and the release cordoned the new one. */
    async "node-out-of-the-count"(stage, check) {
      const flags = await writing(stage, check);
      stage.gitlab.addPipeline({ sha: stage.gitlab.commits()[0].sha, status: "running" });
      stage.kube.remove("Node", "worker-2");
      passMinutes(1);
      joinWorkers(stage, [2]);
      stage.addPods(1, { name: "late", nodeName: "worker-2" });
      await check(flags);
      return flags;
    },
  },
};
