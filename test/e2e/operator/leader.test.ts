import { expect, it } from "vitest";
import type { OperatorProcess } from "../../sandbox/operator.js";
import { FILE, terraformFile } from "./pipeline.js";
import { openSite } from "./site.js";

// A lease that is not given up lasts 15 s from its last renewal, which is at most 2 s old.
const UNRELEASED_LEASE_SECONDS = 13;

async function handOver(from: OperatorProcess, signal: NodeJS.Signals, to: OperatorProcess) {
  const signalledAt = performance.now();
  void from.stop(signal);
  await to.untilLogged("Leading");
  const seconds = (performance.now() - signalledAt) / 1000;
  console.log(`Handover after ${signal}: ${seconds.toFixed(1)} s`);
  return seconds;
}

it("ends at exactly the right count when the leader is killed mid-burst", async () => {
  const { gitlab, pipeline, release, apps, commits, letItCheck } = await openSite({
    counts: { worker: 1 },
    values: { replicaCount: 2 },
  });
  const first = release.start();
  await first.untilLogged("Leading");
  const second = release.start();
  await letItCheck(second);
  expect(second.logged("Leading")).toEqual([]);

  // The worst moment: its commit has landed, it never hears so, and no node has come.
  pipeline.hold();
  gitlab.intercept = async (_request, proceed) => {
    const response = proceed();
    if (commits().length > 0) await first.exited;
    return response;
  };
  await apps.deploy("web", 7, "1500m");
  await first.until("a commit", () => commits().length > 0);
  await Promise.all([handOver(first, "SIGKILL", second), apps.scale("web", 16)]);
  await second.untilLogged("Committed a new count");
  await letItCheck(second);
  await pipeline.release();
  expect(new Set(await apps.untilRunning("web", 16)).size).toBe(8);
  await letItCheck(second);
  expect(commits()).toHaveLength(2);
  expect(gitlab.file(FILE)).toBe(terraformFile({ worker: 8 }));

  const third = release.start();
  await letItCheck(third);
  expect(third.logged("Leading")).toEqual([]);
  expect(await handOver(second, "SIGTERM", third)).toBeLessThan(UNRELEASED_LEASE_SECONDS);
  expect(await second.exited).toBe(0);
  await apps.scale("web", 17);
  await apps.untilRunning("web", 17);
  await letItCheck(third);
  expect(commits().slice(2)).toEqual(["terrascaler: scale count from 8 to 9"]);
});
