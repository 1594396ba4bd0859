// Our verdict on whether a pod fits, against the real kube-scheduler's.
// For other cases: DIFFERENTIAL_FIRST_SEED=1000 DIFFERENTIAL_SEEDS=500, at ten cases a seed.
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { KubernetesObject, V1Pod } from "@kubernetes/client-node";
import { beforeAll, expect, it } from "vitest";
import { type Api, startControlPlane } from "../harness/index.js";
import { DETAILS, REFUSALS, without } from "./coverage.js";
import { generateScenario } from "./scenario.js";
import { bindNominees, clearStage, dumpCluster, installFixtures, stage, submit } from "./stage.js";
import { ourVerdict } from "./verdict.js";

const FIRST_SEED = Number(process.env.DIFFERENTIAL_FIRST_SEED ?? 1);
const SEEDS = Number(process.env.DIFFERENTIAL_SEEDS ?? 200);

// The scheduler watches each kind apart, so it may see a pod before the nodes and claims made earlier.
const CATCH_UP_MS = 100;
const THOROUGH_CATCH_UP_MS = 2000;

type Outcome = Awaited<ReturnType<typeof compare>>;
const cases: Outcome[] = [];

async function compare(api: Api, candidate: V1Pod, cluster: KubernetesObject[]) {
  const name = candidate.metadata?.name ?? "";
  const { created, ...scheduler } = await submit(api, candidate);
  await api.removePod(created);
  const objects = [...cluster, created];
  const ours = ourVerdict(objects, name);
  return { name, objects, scheduler, ours, agree: ours.fits === scheduler.fits };
}

async function play(api: Api, seed: number) {
  const scenario = generateScenario(seed);
  await stage(api, scenario);
  await sleep(CATCH_UP_MS);
  if (scenario.preemptor) await submit(api, scenario.preemptor).then(() => sleep(CATCH_UP_MS));
  let cluster = await dumpCluster(api);
  for (const candidate of scenario.candidates) {
    let outcome = await compare(api, candidate, cluster);
    if (!outcome.agree) {
      await sleep(THOROUGH_CATCH_UP_MS);
      cluster = await dumpCluster(api);
      // The planner takes a nominated pod as placed. The scheduler does so in part: on that node alone,
      // not against higher priorities, and never to satisfy affinity. Ours is its answer a moment later.
      await bindNominees(api);
      outcome = await compare(api, candidate, cluster);
    }
    if (!outcome.agree) report(outcome);
    cases.push(outcome);
  }
  await clearStage(api);
}

/** Says who said what, and keeps the case in a file that `terrascaler plan --cluster` reads. */
function report({ name, objects, scheduler, ours }: Outcome) {
  const dump = join(tmpdir(), `terrascaler-${name}.json`);
  writeFileSync(dump, JSON.stringify({ apiVersion: "v1", kind: "List", items: objects }, null, 2));
  console.error(`${dump}\n  scheduler: ${scheduler.message}\n  planner: ${ours.kind}, ${ours.reason}`);
}

beforeAll(
  async () => {
    const plane = await startControlPlane();
    try {
      await installFixtures(plane.api);
      for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) await play(plane.api, seed);
    } finally {
      await plane.stop();
    }
  },
  300_000 + SEEDS * 10_000,
);

it("agrees with kube-scheduler on every case", () => {
  expect(cases.filter(({ agree }) => !agree).map(({ name }) => name)).toEqual([]);
});

it.each([true, false])("has at least 500 cases, and three in ten, where fits is %s", (fits) => {
  const count = cases.filter(({ scheduler }) => scheduler.fits === fits).length;
  expect(count).toBeGreaterThanOrEqual(Math.max(500, 0.3 * cases.length));
});

it.each(Object.entries(REFUSALS))("has cases that are refused for: %s", (_, words) => {
  expect(cases.filter(({ scheduler }) => words.test(scheduler.message)).length).toBeGreaterThanOrEqual(3);
});

it.each(Object.entries(DETAILS))("has a case that is decided by: %s", (_, eraser) => {
  expect(
    cases.some(({ objects, name, ours }) => ourVerdict(without(eraser, objects), name).fits !== ours.fits),
  ).toBe(true);
});
