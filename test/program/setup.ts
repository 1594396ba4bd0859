import { onTestFinished } from "vitest";
import { POOL_FLAGS, Stage } from "../sandbox/stage.js";

export const ONCE = [...POOL_FLAGS, "--once"];
export const QUICK = [...POOL_FLAGS, "--debounce=20ms", "--scale-up-cooldown=0"];

/** Three full workers, a count of 3, and by default five pending pods that need three more. */
export async function aStage({ pods = 5, ...gitlab } = {}) {
  const stage = await Stage.open(gitlab);
  onTestFinished(() => stage.close());
  stage.addFullWorkers(3);
  stage.addPods(pods, { cpu: 1.5 });
  return stage;
}

export function writesTo(gitlab) {
  return gitlab.requests.filter(({ method }) => method !== "GET");
}

export function eventsOn(kube, podName) {
  return kube.list("Event").filter(({ involvedObject }) => involvedObject.name === podName);
}

/** Has the stand-in treat the next write, and only that one, in this way. */
export function onNextWrite(gitlab, treat) {
  gitlab.intercept = (request, proceed) => {
    if (request.method === "GET") return proceed();
    gitlab.intercept = undefined;
    return treat(proceed);
  };
}
