import { describe, expect, it, onTestFinished, vi } from "vitest";
import { parse } from "yaml";
import { formatDemand, parseDemand } from "../../../src/cluster/status/demand-format.js";
import { DemandStore } from "../../../src/cluster/status/demand.js";
import { DAY_MS } from "../../../planner/index.js";
import { fullNodes, HOUR, MINUTE, NOW, SECOND } from "../../planner/builders.js";
import { aHistory } from "../../planner/demand-builders.js";
import { Rig } from "../rig.js";
import { save } from "../settings/support.js";

const wait = vi.advanceTimersByTimeAsync;
// It is 13:00 in Zurich when a rig starts.
const AFTERNOON = { start: "0 14 * * *", duration: "2h", timeZone: "Europe/Zurich", minSize: 8 };

function aRig(pool, flags = []) {
  const config = save("config.json", JSON.stringify({ pools: [{ name: "default", ...pool }] }));
  return new Rig([`--config=${config}`, ...flags]);
}

function run(rig) {
  const operator = rig.start();
  operator.loop.start();
  operator.onChange({ kind: "synced" });
  onTestFinished(() => operator.stop());
  return operator;
}

describe("a schedule", () => {
  it("wakes the operator one lead time early, and the commit says why", async () => {
    const rig = aRig({ schedules: [AFTERNOON] }, ["--check-interval=24h"]);
    run(rig);
    await wait(45 * MINUTE - SECOND);
    expect(rig.count()).toBe(3);
    await wait(2 * SECOND);
    expect(rig.count()).toBe(8);
    expect(rig.gitlab.commits()[0].message).toContain(
      '- +5 to have 8 for the 2h window from 2030-01-01 14:00 Europe/Zurich (schedule "0 14 * * *"); the lead time is 15m',
    );
  });

  it("goes by the time that the last order took, after a restart too", async () => {
    const rig = aRig({ schedules: [AFTERNOON] });
    rig.pend(1);
    await rig.check();
    await wait(24.5 * MINUTE);
    rig.objects = fullNodes(1, { createdAt: Date.now() }, "new");
    await rig.check();
    expect(parse(rig.status.text).pools[0].leadTime).toBe("25m");
    await wait(10.5 * MINUTE - SECOND);
    await rig.check();
    expect([rig.count(), (await rig.metrics.pool.leadTime.get()).values[0].value]).toEqual([4, 1500]);
    await wait(SECOND);
    await rig.check();
    expect([rig.count(), (await rig.metrics.pool.minSize.get()).values[0].value]).toEqual([8, 8]);
  });

  it("waits for the cooldown", async () => {
    const rig = aRig({ schedules: [AFTERNOON], leadTime: "58m" });
    rig.pend(1);
    run(rig);
    await wait(4 * MINUTE);
    expect(rig.count()).toBe(4);
    await wait(MINUTE + 2 * SECOND);
    expect(rig.count()).toBe(8);
  });

  it("is proposed in merge request mode, and withdrawn when nobody merged it in time", async () => {
    const rig = aRig({ schedules: [{ ...AFTERNOON, start: "1 13 * * *", duration: "1m" }] }, [
      "--gitlab-merge-request",
    ]);
    run(rig);
    await wait(SECOND);
    const [request] = rig.gitlab.mergeRequests;
    expect([rig.count(), rig.count(request.sourceBranch), request.state]).toEqual([3, 8, "opened"]);
    await wait(2 * MINUTE);
    expect([rig.count(), rig.gitlab.mergeRequests.map(({ state }) => state)]).toEqual([3, ["closed"]]);
  });
});

describe("demand", () => {
  const today = (rig) => [...parseDemand(rig.status.object.data.demand).values()][0].today.counts.slice(48);

  it("is stored once a quarter hour while it changes", async () => {
    const rig = aRig({ maxSize: 3 });
    run(rig);
    for (let minute = 0; minute < 31; minute++) {
      rig.pend(minute === 20 ? 4 : minute % 2);
      await wait(MINUTE - 1);
    }
    expect([today(rig).slice(0, 2), rig.status.written.length]).toEqual([[4, 7], 3]);
  });

  it("counts a pod once that is bound while its order is written", async () => {
    const rig = aRig({});
    rig.pend(2);
    rig.gitlab.onCommit(() => rig.pend(2, { nodeName: "node-0" }));
    await rig.check();
    expect(today(rig)).toEqual([5]);
  });

  it.each([
    { tookMs: 1, restMs: 50 * SECOND },
    { tookMs: 120, restMs: 2 * MINUTE },
    { tookMs: 2000, restMs: 5 * MINUTE },
  ])("is measured again $restMs ms after a measure that took $tookMs", ({ tookMs, restMs }) => {
    const store = new DemandStore();
    store.record(new Map(), NOW, tookMs);
    expect([store.isDue(NOW + restMs - 1), store.isDue(NOW + restMs)]).toEqual([false, true]);
  });

  it("adds up over runs with --once", async () => {
    const rig = aRig({ maxSize: 3 });
    for (const pods of [2, 0, 0, 1]) {
      rig.pend(pods);
      await rig.check();
      await wait(10 * MINUTE);
    }
    expect(today(rig)).toEqual([5, 3, 4]);
  });

  it("stays within its size for many restless pools, at the cost of the oldest days", () => {
    const history = aHistory(28, (day, hour) => 1000 + ((day + 4 * hour) % 7));
    const text = formatDemand(new Map(Array.from({ length: 100 }, (_, index) => [`pool-${index}`, history])));
    const stored = parseDemand(text);
    expect(text.length).toBeLessThanOrEqual(256 * 1024);
    expect([stored.size, stored.get("pool-99")]).toEqual([100, { ...history, past: history.past.slice(-5) }]);
  });
});

describe("predictive", () => {
  const atOne = (hour) => (hour >= 13 && hour < 15 ? 9 : 3);

  /** An operator that has run for a week, a quarter hour before 13:00 UTC. */
  async function afterAWeek(pool, countAt, mangle = (text) => text) {
    const rig = aRig(pool);
    await rig.check();
    const { data } = rig.status.object;
    const [target] = parseDemand(data.demand).keys();
    data.demand = mangle(
      formatDemand(new Map([[target, aHistory(7, countAt, NOW - 12 * HOUR - 7 * DAY_MS)]])),
    );
    await wait(45 * MINUTE);
    await rig.check();
    return rig;
  }

  it("orders ahead of a rise that has recurred, and the commit says so", async () => {
    const rig = await afterAWeek({ predictive: true }, (_, hour) => atOne(hour));
    expect(rig.count()).toBe(9);
    expect(rig.gitlab.commits()[0].message).toContain(
      "- +6 to have 9 for the rise predicted from 2030-01-01 13:00 UTC (it has recurred: demand reached 9 by 13:15 on 7 of 7 such days)",
    );
  });

  it.each([
    { when: "it is off", pool: {} },
    { when: "the rise came once", countAt: (day, hour) => (day === 6 ? atOne(hour) : 3) },
    { when: "the demand was edited", mangle: (text) => text.replaceAll("9*8", "90*8") },
    { when: "the demand was cut short", mangle: (text) => text.slice(0, -60) },
    { when: "the demand is not YAML", mangle: () => "{[" },
    {
      when: "the demand is from a later release",
      mangle: (text) => text.replace("version: 1", "version: 2"),
    },
  ])(
    "orders nothing, and goes on recording, when $when",
    async ({ pool = { predictive: true }, countAt = (_, hour) => atOne(hour), mangle }) => {
      const rig = await afterAWeek(pool, countAt, mangle);
      const [{ today }] = parseDemand(rig.status.object.data.demand).values();
      expect([rig.count(), today.counts[51]]).toEqual([3, 3]);
    },
  );
});
