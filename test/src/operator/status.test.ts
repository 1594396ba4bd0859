import { describe, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { fullNodes, HOUR, MINUTE, SECOND } from "../../planner/builders.js";
import { Rig } from "../rig.js";

const warnings = (rig) => rig.logs.filter(({ message }) => message.includes("status ConfigMap"));

/** An order for one node, which came 4 minutes later and is lost 2 hours after that. Each check is a new process. */
async function deliveredThenLost(flags = []) {
  const rig = new Rig(flags);
  rig.pend(1);
  await rig.check();
  const pipeline = rig.gitlab.addPipeline({ sha: rig.gitlab.commits()[0].sha, status: "success" });
  vi.advanceTimersByTime(4 * MINUTE);
  rig.objects = fullNodes(1, { createdAt: Date.now() }, "new");
  await rig.check();
  vi.advanceTimersByTime(2 * HOUR);
  rig.pend(1);
  return { rig, pipeline };
}

it("shows people each pool's count, state and pipeline, and how long the order took", async () => {
  const { rig, pipeline } = await deliveredThenLost();
  expect(parse(rig.status.text)).toMatchObject({
    version: 1,
    pools: [
      {
        name: "default",
        count: 4,
        state: "delivered",
        pipeline: expect.stringContaining(`/pipelines/${pipeline.id}`),
        deliveredIn: "4m",
        facts: { order: { from: 3, to: 4, nodes: 3, arrivals: ["new-0"] } },
      },
    ],
  });
});

it("orders again after a restart and the loss of an order's nodes", async () => {
  const { rig } = await deliveredThenLost();
  await rig.check();
  expect([rig.count(), warnings(rig)]).toEqual([5, []]);
});

it("sizes an order from zero by the last worker, after a restart", async () => {
  const rig = new Rig(["--template-cpu=", "--template-memory="]);
  rig.workers = fullNodes(3, { cpu: 32 });
  await rig.check();
  rig.workers = [];
  vi.advanceTimersByTime(2 * HOUR);
  rig.pend(20);
  await rig.check();
  expect(rig.count()).toBe(5);
});

describe("errs toward stalling, and warns once", () => {
  it.each([
    { when: "deleted", damage: (status) => (status.text = undefined), problem: /does not exist/ },
    { when: "not YAML", damage: (status) => (status.text = "{["), problem: /damaged/ },
    {
      when: "edited",
      damage: (status) => (status.text = status.text.replace("arrived: 1", "arrived: 2")),
      problem: /damaged/,
    },
    {
      when: "of a later version",
      damage: (status) => (status.text = status.text.replace("version: 1", "version: 2")),
      problem: /later release/,
    },
    {
      when: "from before the order",
      damage: (status) => (status.text = "version: 1\npools: []"),
      problem: /older/,
    },
    { when: "forbidden", damage: (status) => (status.isForbidden = true), problem: /role may not/ },
  ])("when it is $when", async ({ damage, problem }) => {
    const { rig } = await deliveredThenLost();
    damage(rig.status);
    const operator = rig.start();
    for (let check = 0; check < 3; check++) await operator.checkOnce();
    expect([rig.count(), await rig.orderStates()]).toEqual([4, ["overdue"]]);
    expect(warnings(rig)).toMatchObject([{ level: "warn", problem: expect.stringMatching(problem) }]);
  });
});

it("is neither read nor written when it is turned off", async () => {
  const { rig } = await deliveredThenLost(["--status-configmap="]);
  await rig.check();
  expect([rig.count(), rig.status.written, warnings(rig)]).toEqual([4, [], []]);
});

it("is written by the leader only, only on change, and again when someone deletes it", async () => {
  const rig = new Rig();
  rig.isLeader = false;
  const operator = rig.start();
  operator.loop.start();
  await vi.advanceTimersByTimeAsync(5 * MINUTE);
  expect(rig.status.written).toHaveLength(0);
  rig.isLeader = true;
  await vi.advanceTimersByTimeAsync(HOUR);
  expect(rig.status.written).toHaveLength(1);
  rig.status.text = undefined;
  await vi.advanceTimersByTimeAsync(61 * SECOND);
  expect([rig.status.text, warnings(rig).length]).toEqual([rig.status.written[0], 1]);
});

it("stays small when thousands of nodes come", async () => {
  const rig = new Rig(["--min-size=5000", "--max-size=5000"]);
  await rig.check();
  vi.advanceTimersByTime(MINUTE);
  rig.objects = fullNodes(4997, { createdAt: Date.now() }, "worker.eu-central-1.example.com");
  await rig.check();
  expect(parse(rig.status.text).pools[0].facts.order.arrived).toBe(4997);
  expect(rig.status.text.length).toBeLessThan(2000);
});
