import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { Stage } from "../sandbox/stage.js";

const page = readFileSync(new URL("../../docs/pools.md", import.meta.url), "utf8");
const block = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(page)[1];
const tolerating = (key) => [{ key, operator: "Exists" }];

it("does what the three-pool example in the docs says", async () => {
  const stage = await Stage.open({ files: { "main.tf": block("hcl") } });
  onTestFinished(() => stage.close());
  stage.addPods(8, { name: "web", cpu: 2, memory: "4Gi" });
  stage.addPods(3, {
    name: "builder",
    cpu: 4,
    memory: "8Gi",
    spec: { nodeSelector: { "kubernetes.io/arch": "arm64" }, tolerations: tolerating("arch") },
  });
  stage.addPods(3, {
    name: "trainer",
    cpu: 4,
    memory: "32Gi",
    resources: { "nvidia.com/gpu": 1 },
    spec: { tolerations: tolerating("nvidia.com/gpu") },
  });
  const config = `--config=${stage.write("pools.yaml", block("yaml"))}`;

  const { stdout } = await stage.run(["plan", config]);
  expect(stdout).toBe(block("text"));
  await stage.run(["--once", config]);
  expect([stage.gitlab.commits().length, stage.gitlab.file("main.tf").match(/(?<=count = )\d+/g)]).toEqual([
    2,
    ["4", "2", "2"],
  ]);
});
