// Work that the release began. The recorder runs the release at each `check`, and a test replays what it wrote there.
import { json } from "../sandbox/gitlab/index.js";
import type { Stage } from "../sandbox/stage.js";
import { joinWorkers, makeLastWorkerUnneeded, passMinutes } from "./stages.js";

type Check = (flags: string[]) => Promise<void>;

/** Returns the flags that the release ran with. */
type History = (stage: Stage, check: Check) => Promise<string[]>;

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

export const HISTORIES = {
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
} satisfies Record<string, History>;
