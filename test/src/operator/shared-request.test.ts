import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { json } from "../../sandbox/gitlab/index.js";
import { mainTf } from "../../sandbox/stage.js";
import { Installation, MERGE_REQUEST } from "../safety/installation.js";

const BATCH = { pool: "batch" };

/** Beside the workers, of which one is unneeded, is the pool `batch` with two full nodes. */
function twoPools() {
  const batch = {
    name: "batch",
    file: "batch.tf",
    nodeSelector: BATCH,
    nodeIndex: { namePattern: "-(\\d+)$" },
  };
  const site = new Installation({
    flags: [MERGE_REQUEST],
    pool: { nodeSelector: { pool: "workers" } },
    otherPools: [batch],
  });
  site.gitlab.push({ files: { "batch.tf": mainTf(2) }, message: "Add a pool" });
  site.endApplies();
  for (const index of [0, 1, 2]) site.addNode(`worker-${index}`, { labels: { pool: "workers" } });
  const addBatchPod = (name, node = undefined) =>
    site.addPod(name, node, { cpu: 4, spec: { nodeSelector: BATCH } });
  for (const index of [0, 1]) {
    site.addNode(`batch-${index}`, { labels: BATCH });
    addBatchPod(`task-${index}`, `batch-${index}`);
  }
  const open = () => site.gitlab.mergeRequests.find(({ state }) => state === "opened");
  /** The counts of the workers and of `batch` that the open request asks for. */
  const proposed = () =>
    ["main.tf", "batch.tf"].map((file) =>
      Number(/worker_count = (\d+)/.exec(site.gitlab.file(file, open()?.sourceBranch))[1]),
    );
  return { site, addBatchPod, proposed };
}

async function withBothInOneRequest() {
  const pools = twoPools();
  pools.addBatchPod("waiting");
  await pools.site.pass(MINUTE);
  return pools;
}

describe("one pool's open merge request", () => {
  it("to grow is joined by another's lower count, and both are followed after the merge", async () => {
    const { site, proposed } = await withBothInOneRequest();
    expect([proposed(), site.gitlab.mergeRequests.length]).toEqual([[2, 3], 1]);
    site.gitlab.merge(1);
    await site.pass(5 * MINUTE);
    expect([proposed(), site.isCordoned(), site.gitlab.mergeRequests.length]).toEqual([[2, 3], true, 1]);
  });

  it("to shrink is joined at once by another's order", async () => {
    const { site, addBatchPod, proposed } = twoPools();
    await site.until(() => site.count() === 2);
    addBatchPod("waiting");
    await site.pass(5 * SECOND);
    expect([proposed(), site.cordons(), site.gitlab.mergeRequests.length]).toEqual([[2, 3], [true], 1]);
  });

  it("to shrink stays open while another drains, and is then joined by it", async () => {
    const { site, proposed } = twoPools();
    await site.until(() => site.count() === 2);
    site.removePod("task-1");
    await site.pass(MINUTE);
    expect([proposed(), site.gitlab.mergeRequests.length]).toEqual([[2, 1], 1]);
  });

  it("stays open when another's drain fails", async () => {
    const { site, addBatchPod, proposed } = twoPools();
    site.kube.allowsEviction = () => false;
    addBatchPod("waiting");
    await site.pass(2 * MINUTE);
    expect([proposed(), site.phase(), site.gitlab.mergeRequests.length]).toEqual([[3, 3], "failed", 1]);
  });
});

describe("a request that raises one pool and lowers another", () => {
  it("no longer lowers by the time that the node is given back", async () => {
    const { site, proposed } = await withBothInOneRequest();
    site.addPod("large", undefined, { cpu: 4, spec: { nodeSelector: { pool: "workers" } } });
    await site.until(() => !site.isCordoned());
    expect(proposed()[0]).toBe(3);
    await site.pass(10 * SECOND);
    expect(proposed()).toEqual([3, 3]);
  });

  it("keeps to the cooldown for further pods", async () => {
    const { site, addBatchPod, proposed } = await withBothInOneRequest();
    addBatchPod("later");
    await site.pass(10 * SECOND);
    expect(proposed()).toEqual([2, 3]);
    await site.pass(5 * MINUTE);
    expect(proposed()).toEqual([2, 4]);
  });

  it("keeps the node cordoned when its branch took the lower count and its description did not", async () => {
    const { site, addBatchPod, proposed } = twoPools();
    site.gitlab.intercept = ({ method }, proceed) =>
      method === "PUT" ? json(403, { message: "403 Forbidden" }) : proceed();
    addBatchPod("waiting");
    await site.pass(5 * MINUTE);
    expect([proposed(), site.cordons()]).toEqual([[2, 3], [true]]);
  });
});
