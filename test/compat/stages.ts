import { rawNode, rawPod } from "../sandbox/kubernetes/objects.js";
import { POOL_FLAGS, type Stage } from "../sandbox/stage.js";
import { clockVariables, resetClock, setClock } from "./clock.js";

const START = Date.parse("2030-01-01T08:00:00Z");

export const ONCE = [...POOL_FLAGS, "--once"];
export const PLAN = ["plan", ...POOL_FLAGS, "--output=json"];

/** The stand-ins of one checkout, which run that checkout's build. */
export type StageClass = Pick<typeof Stage, "open">;

/** Opens a stage with three full workers and a count of 3, and closes it after `use`. */
export async function onStage<T>(stages: StageClass, use: (stage: Stage) => Promise<T>): Promise<T> {
  const members = ["assignee", "reviewer", "lead", "auditor"].map((username, index) => ({
    id: index + 1,
    username,
  }));
  const stage = await stages.open({ members });
  try {
    // The status ConfigMap holds GitLab's links under a checksum, so they must not have this run's port.
    Object.defineProperty(stage, "env", { value: stage.env });
    stage.gitlab.baseUrl = "https://gitlab.example.com";
    stage.addFullWorkers(3);
    return await use(stage);
  } finally {
    await stage.close();
  }
}

/** The same, with the clock stopped until `passMinutes` moves it. */
export async function onStageAtFixedTime<T>(stages: StageClass, use: (stage: Stage) => Promise<T>) {
  setClock(START);
  try {
    return await onStage(stages, use);
  } finally {
    resetClock();
  }
}

export function passMinutes(minutes: number) {
  setClock(Date.now() + minutes * 60_000);
}

/** Runs the program at this process's time, and fails unless it exits with 0. */
export async function succeed(stage: Stage, args: string[], env: object = {}) {
  const run = await stage.run(args, { ...clockVariables(), ...env });
  if (run.code !== 0) throw new Error(`The program exited with ${run.code}:\n${run.stdout}${run.stderr}`);
  return run;
}

/** The output of `plan --output json`. */
export async function planOf(stage: Stage, args: string[] = []) {
  const { stdout } = await succeed(stage, [...PLAN, ...args]);
  return JSON.parse(stdout);
}

export function joinWorkers(stage: Stage, indexes: number[], size: { cpu?: number } = {}) {
  for (const index of indexes)
    stage.kube.apply(rawNode({ name: `worker-${index}`, createdAt: Date.now(), ...size }));
}

/** Leaves `worker-2` with one small pod, which fits on `worker-0` alone. Returns the flags for scale-down. */
export function makeLastWorkerUnneeded(stage: Stage, pool: object = {}): string[] {
  stage.kube.remove("Pod", "database-2", "default");
  stage.kube.apply(rawPod({ name: "database-0", owner: "database", nodeName: "worker-0", cpu: 3 }));
  stage.kube.apply(rawPod({ name: "small", owner: "small", nodeName: "worker-2" }));
  const pools = [{ name: "workers", nodeIndex: { namePattern: "-(\\d+)$" }, ...pool }];
  return withConfig(stage, { scaleDown: { enabled: true }, pools });
}

export function withConfig(stage: Stage, config: object): string[] {
  return [`--config=${stage.write("config.json", JSON.stringify(config))}`];
}
