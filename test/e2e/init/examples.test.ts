import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { aDirectory } from "../../init/helpers.js";
import { rawNode } from "../../sandbox/kubernetes/objects.js";
import { Stage } from "../../sandbox/stage.js";
import { setCount, Tool, type ToolName } from "./tool.js";

const EXAMPLES = fileURLToPath(new URL("../../../examples/terraform", import.meta.url));

interface Example {
  name: string;
  tool: ToolName;
  /** Where the tool runs. */
  unit?: string;
  /** For each pool, what raising its count by two creates. */
  adds: string[][];
}

const instances = (address: string, ...keys: (string | number)[]) =>
  keys.map((key) => `${address}[${JSON.stringify(key)}]`);

const CASES: Example[] = [
  { name: "count", tool: "terraform", adds: [instances("terraform_data.worker", 3, 4)] },
  { name: "count-offset", tool: "terraform", adds: [instances("terraform_data.node", 5, 6)] },
  { name: "module", tool: "terraform", adds: [instances("module.cluster.terraform_data.worker", 2, 3)] },
  { name: "opentofu", tool: "tofu", adds: [instances("terraform_data.agent", 2, 3)] },
  {
    name: "terragrunt",
    tool: "terragrunt",
    unit: "production",
    adds: [instances("terraform_data.worker", 3, 4)],
  },
  {
    name: "yaml-pools",
    tool: "terraform",
    adds: [
      instances("terraform_data.machine", "general-3", "general-4"),
      instances("terraform_data.machine", "batch-2", "batch-3"),
    ],
  },
];

function filesOf(name: string): Record<string, string> {
  const top = join(EXAMPLES, name);
  const paths = readdirSync(top, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(top, join(entry.parentPath, entry.name)))
    .filter((path) => !/(^|\/)\.|\.tfstate/.test(path));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(top, path), "utf8")]));
}

function nodeOf({ name, role, address, labels }) {
  const roles = role === "control-plane" ? { "node-role.kubernetes.io/control-plane": "" } : {};
  const node = rawNode({ name, labels: { ...labels, ...roles }, createdAt: Date.now() - 86_400_000 });
  return { ...node, status: { ...node.status, addresses: address ? [{ type: "InternalIP", address }] : [] } };
}

it("has a case for every example", () => {
  expect([...CASES.map(({ name }) => name), "machine-map"].sort()).toEqual(readdirSync(EXAMPLES).sort());
});

it("takes the example machine-map from init to check", async () => {
  const files = filesOf("machine-map");
  const directory = aDirectory(files);
  const tool = new Tool("terraform", directory);
  tool.apply();
  const stage = await Stage.open({ files });
  onTestFinished(() => stage.close());
  for (const machine of tool.machines().values()) stage.kube.apply(nodeOf(machine));

  const init = await stage.run(["init", directory, "--output=json", `--kubeconfig=${stage.env.KUBECONFIG}`]);
  const { config } = JSON.parse(init.stdout);
  expect(config.pools).toMatchObject([
    { attribute: "machines[*].active", nodeIndex: { nameTemplate: "k8s-{key}" } },
  ]);
  config.scaleDown.enabled = true;
  const check = await stage.run(["check", `--config=${stage.write("config.json", JSON.stringify(config))}`]);
  expect(check.stdout).not.toMatch(/^(FAIL|warn +(terraform|pool))/m);
  expect(check.code).toBe(0);
});

it.each(CASES)("takes the example $name from init to a plan by $tool", async (example) => {
  const files = filesOf(example.name);
  const directory = aDirectory(files);
  const tool = new Tool(example.tool, join(directory, example.unit ?? "."));
  tool.apply();
  const machines = tool.machines();
  const stage = await Stage.open({ files });
  onTestFinished(() => stage.close());
  for (const machine of machines.values()) stage.kube.apply(nodeOf(machine));

  const init = await stage.run(["init", directory, "--output=json", `--kubeconfig=${stage.env.KUBECONFIG}`]);
  const { pools, config } = JSON.parse(init.stdout);
  expect(pools.map(({ nodes }) => nodes.agree)).toEqual(example.adds.map(() => true));
  config.scaleDown.enabled = true;
  const check = await stage.run(["check", `--config=${stage.write("config.json", JSON.stringify(config))}`]);
  expect(check.stdout).not.toMatch(/^(FAIL|warn +(terraform|pool))/m);
  expect(check.code).toBe(0);

  for (const [position, pool] of pools.entries()) {
    setCount(directory, pool, pool.count + 2);
    expect(tool.plan()).toEqual(example.adds[position]!.map((address) => `create ${address}`));

    const named = new RegExp(`pool ${pool.name} +scale-down would start with (\\S+)`).exec(check.stdout)?.[1];
    const [address] = [...machines].find(([, { name }]) => name === named) ?? [];
    setCount(directory, pool, pool.count - 1);
    expect(tool.plan(), check.stdout).toEqual([`delete ${address}`]);

    if (pool.maxSize !== undefined) {
      setCount(directory, pool, pool.maxSize);
      expect(tool.plan()).toHaveLength(pool.maxSize - pool.count);
      setCount(directory, pool, pool.maxSize + 1);
      expect(() => tool.plan()).toThrow();
    }
    setCount(directory, pool, pool.count);
  }
});
