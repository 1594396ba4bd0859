import { describe, expect, it, vi } from "vitest";
import { aFullNode, HOUR, MINUTE } from "../../planner/builders.js";
import { configFlag, Workflow } from "./workflows.js";

const FILE = "nodes.auto.tfvars";
const POOL = {
  name: "workers",
  file: FILE,
  attribute: "machines[*].active",
  nodeIndex: { nameTemplate: "node-{key}" },
  template: { cpu: 4, memory: "16Gi" },
};

/** "a=1 b=0" */
function machines(text) {
  const entries = text.split(" ").map((entry) => {
    const [key, active] = entry.split("=");
    return `  ${key} = { size = "${key === key.toLowerCase() ? "small" : "large"}", active = ${active} }\n`;
  });
  return `machines = {\n${entries.join("")}}\n`;
}

function rigWith(text, { flags = [], config = {} } = {}) {
  const rig = new Workflow(flags);
  const push = (entries) => rig.gitlab.push({ files: { [FILE]: machines(entries) }, message: "Edit" });
  push(text);
  vi.advanceTimersByTime(48 * HOUR);
  rig.poolFlags = [configFlag({ pools: [POOL], ...config })];
  rig.workers = (text.match(/\w+(?==1)/g) ?? []).map((key) => aFullNode(`node-${key}`));
  return { rig, push, gitlab: rig.gitlab };
}

describe("a switched pool's commit", () => {
  it("changes one byte, names the machine, and is not repeated", async () => {
    const { rig, gitlab } = rigWith("a=1 b=0 c=1 d=0");
    await rig.checkWith(1);
    await rig.checkWith(1);
    expect(gitlab.file(FILE)).toBe(machines("a=1 b=1 c=1 d=0"));
    expect(gitlab.commits()[0].message).toMatch(
      /^terrascaler: scale machines\[\*\].active from 2 to 3\n[^]*Pool workers switches on b\.\n/,
    );
    expect((await rig.metrics.pool.spareEntries.get()).values).toMatchObject([{ value: 1 }]);
  });

  it("is still our order after a person adds and reorders entries", async () => {
    const { rig, gitlab, push } = rigWith("a=1 b=0 c=1");
    await rig.checkWith(1);
    push("z=0 c=1 b=1 a=1");
    await rig.checkWith(1);
    expect(gitlab.file(FILE)).toBe(machines("z=0 c=1 b=1 a=1"));
    expect((await rig.readRepository()).pools[0].changes.at(-1)).toMatchObject({
      from: 2,
      to: 3,
      isOurs: true,
    });
  });

  it("is not needed when a person has exchanged a lost machine for a spare", async () => {
    const { rig, gitlab, push } = rigWith("a=1 b=1 c=0 d=0");
    rig.workers.pop();
    push("a=1 b=0 c=1 d=0");
    await rig.checkWith(1);
    expect([gitlab.file(FILE), await rig.orderStates()]).toEqual([
      machines("a=1 b=0 c=1 d=0"),
      ["nodes-joining"],
    ]);
  });

  it("raises two pools of one map together", async () => {
    const pools = ["small", "large"].map((size) => ({
      ...POOL,
      name: size,
      where: { size },
      nodeSelector: { size },
      minSize: 1,
    }));
    const { rig, gitlab } = rigWith("A=0 B=0 c=0 d=0", { config: { pools } });
    await rig.check();
    expect([gitlab.file(FILE), gitlab.commits().length]).toEqual([machines("A=1 B=0 c=1 d=0"), 3]);
  });

  it("is refused where two pools have one entry", async () => {
    const pools = [
      { ...POOL, nodeSelector: { pool: "a" } },
      { ...POOL, name: "small", where: { size: "small" }, nodeSelector: { pool: "b" } },
    ];
    const { rig } = rigWith("a=0", { config: { pools } });
    await expect(rig.readRepository()).rejects.toThrow(
      `${FILE}:1: pools workers and small both have the entry a`,
    );
  });
});

describe("a switched pool's merge request", () => {
  async function proposing() {
    const stage = rigWith("a=1 b=0 c=0 d=0", { flags: ["--gitlab-merge-request"] });
    await stage.rig.checkWith(2);
    const [request] = stage.gitlab.mergeRequests;
    vi.advanceTimersByTime(MINUTE);
    return { ...stage, request, proposed: () => stage.gitlab.file(FILE, request.sourceBranch) };
  }

  it("follows the need", async () => {
    const { rig, proposed } = await proposing();
    expect(proposed()).toBe(machines("a=1 b=1 c=1 d=0"));
    await rig.checkWith(1);
    expect(proposed()).toBe(machines("a=1 b=1 c=0 d=0"));
  });

  it("takes another spare when a person removes the one that it has", async () => {
    const { rig, push, proposed } = await proposing();
    push("a=1 c=0 d=0");
    await rig.checkWith(2);
    expect(proposed()).toBe(machines("a=1 c=1 d=1"));
  });

  it.each([
    [
      "its pipeline",
      ({ gitlab, request: { sha, sourceBranch: ref } }) =>
        gitlab.reportStatus({ sha, ref, name: "atlantis/apply", status: "success" }),
    ],
    ["one of its nodes", ({ rig }) => rig.workers.push(aFullNode("node-c", { createdAt: Date.now() }))],
  ])("keeps its machines once %s shows that it was applied", async (_, apply) => {
    const stage = await proposing();
    apply(stage);
    await stage.rig.checkWith(0);
    expect([stage.request.state, stage.proposed()]).toEqual(["opened", machines("a=1 b=1 c=1 d=0")]);
  });
});
