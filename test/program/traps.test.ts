import { expect, it } from "vitest";
import { block, variable, workers } from "../init/helpers.js";
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { aStage } from "./setup.js";

const WARNING = "The count may not work as intended";
const FLAGS = ["--file=main.tf", "--block-type=locals", "--attribute=worker_count", "--scale-up-cooldown=0"];

function capped(count: number, addresses: number): string {
  const ips = JSON.stringify(Array.from({ length: addresses }, (_, at) => `10.0.0.${at + 1}`));
  return (
    block("locals", `worker_count = ${count}`) +
    variable("ips", ips) +
    workers("local.worker_count", "ip = var.ips[count.index]")
  );
}

it("raises the count no further than a list allows, names the list, and goes on once it is longer", async () => {
  const stage = await aStage({ files: { "main.tf": capped(3, 4) } });
  const operator = stage.start([...FLAGS, "--debounce=20ms", "--check-interval=1s"]);

  await operator.untilMetric("current_target_nodes", 4);
  const refusal = await operator.until("a refusal", () =>
    stage.kube.list("Event").find(({ reason }) => reason === "NotTriggerScaleUp"),
  );
  expect(refusal.message).toMatch(/main\.tf:\d+: var\.ips has 4 items, so the count cannot pass 4/);
  expect(operator.logged(WARNING)[0]).toMatchObject({
    level: "warn",
    reason: expect.stringContaining("cannot pass 4"),
  });
  expect((await operator.metrics())['pool_max_size{pool="default"}']).toBe(4);
  expect(stage.count()).toBe(4);

  stage.gitlab.push({ files: { "main.tf": capped(4, 5) }, message: "Add an address" });
  await operator.untilMetric("current_target_nodes", 5);
});

it("keeps a minimum below the cap, and shows the cap and a surplus of nodes in plan", async () => {
  const stage = await aStage({ pods: 0, files: { "main.tf": capped(3, 4) } });
  for (const name of ["a", "b"]) stage.kube.apply(rawNode({ name, createdAt: Date.now() - 86_400_000 }));

  const { stdout } = await stage.run(["plan", ...FLAGS, "--min-size=9", "--output=json"]);

  expect(JSON.parse(stdout).pools[0]).toMatchObject({
    desired: 4,
    warnings: [
      expect.stringContaining("cannot pass 4"),
      expect.stringContaining("matches 5 live nodes, and the count of 3 explains only 3"),
    ],
  });
});
