import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { z } from "zod";
import schema from "../../charts/terrascaler/values.schema.json";
import { asText } from "../../src/commands/init/text.js";
import { parseCommand } from "../../src/settings/index.js";
import { aStage } from "../program/setup.js";
import { aDirectory, block, initIn, MASTERS, proposalFor, variable, workers } from "./helpers.js";

const DEFAULTS = parse(
  readFileSync(new URL("../../charts/terrascaler/values.yaml", import.meta.url), "utf8"),
);
const ZONE = "topology.kubernetes.io/zone";

function aNode(name: string, labels = {}, address = "192.0.2.1") {
  const metadata = {
    name,
    labels: { "kubernetes.io/hostname": name, "kubernetes.io/os": "linux", ...labels },
  };
  return {
    kind: "Node",
    apiVersion: "v1",
    metadata,
    status: { addresses: [{ type: "InternalIP", address }] },
  };
}

const MASTER = aNode("master-0", { "node-role.kubernetes.io/control-plane": "" });
const named = (...names: string[]) => [MASTER, ...names.map((name) => aNode(name))];
const REMOTE = block("module k8s", 'source = "example/k8s/x"', "worker_count = 2");
const RANDOM =
  variable("ips", '["10.0.0.7", "10.0.0.5", "10.0.0.6"]') +
  block(
    "resource proxmox_vm_qemu worker",
    "count = 2",
    'name = "w-${random_id.x[count.index].hex}"',
    'gateway = "10.0.0.1"',
    'ipconfig0 = "ip=${var.ips[count.index]}/24"',
  );
const TWO_POOLS = ["small", "big"]
  .map((size) =>
    block(`resource hcloud_server ${size}_worker`, "count = 1", `name = "${size}-\${count.index}"`),
  )
  .join("");
const REGIONAL = block(
  "resource google_container_node_pool p",
  'name = "p"',
  'location = "us-east1"',
  "node_count = 1",
);

const CASES = [
  [
    "names from 0",
    MASTERS + workers(2),
    named("worker-1", "worker-0"),
    { nodeIndex: { namePattern: "^worker-(\\d+)$", first: 0 }, nodes: { agree: true } },
  ],
  [
    "names from 1, with a domain",
    REMOTE,
    named("k8s-w-01.lab", "k8s-w-02.lab"),
    { nodeIndex: { namePattern: "^k8s-w-(\\d+)\\.lab$", first: 1 } },
  ],
  [
    "an index before a random suffix",
    REMOTE,
    named("w-0-x7k", "w-1-a2b"),
    { nodeIndex: { namePattern: "^w-(\\d+)[.-]", first: 0 } },
  ],
  [
    "an index label",
    REMOTE,
    [aNode("a", { "example.com/index": "1" }), aNode("b", { "example.com/index": "0" })],
    { nodeIndex: { label: "example.com/index", first: 0 } },
  ],
  [
    "addresses",
    RANDOM,
    [aNode("w-1", {}, "10.0.0.5"), aNode("w-0f", {}, "10.0.0.7")],
    { nodeIndex: { addresses: ["10.0.0.7", "10.0.0.5", "10.0.0.6"] } },
  ],
  [
    "addresses, where names only look numbered",
    RANDOM,
    [aNode("w-0", {}, "10.0.0.5"), aNode("w-1", {}, "10.0.0.7")],
    { nodeIndex: { addresses: expect.any(Array) } },
  ],
  [
    "kube-hetzner's pool names and host numbers",
    block(
      "module k",
      'source = "kube-hetzner/kube-hetzner/hcloud"',
      'agent_nodepools = [{ name = "cx22", count = 2 }, { name = "cx22-big", count = 1 }]',
    ),
    [
      aNode("k3s-cx22-abc", {}, "10.0.0.102"),
      aNode("k3s-cx22-xyz", {}, "10.0.0.101"),
      aNode("k3s-cx22-big-qrs", {}, "10.1.0.101"),
    ],
    {
      nodes: { found: 2 },
      nodeIndex: { addresses: Array.from({ length: 100 }, (_, at) => `10.0.0.${101 + at}`) },
    },
  ],
  [
    "switches",
    block("locals", "m = { w1 = { active = 1 }, w2 = { active = 0 } }") +
      block(
        "resource libvirt_domain worker",
        "for_each = { for name, vm in local.m : name => vm if vm.active == 1 }",
      ),
    named("w1"),
    { attribute: "m[*].active", nodeIndex: { nameTemplate: "{key}" } },
  ],
  [
    "the first machine is a server",
    block(
      "resource libvirt_domain node",
      "count = 3",
      'name = "node-${count.index}"',
      'role = count.index == 0 ? "server" : "agent"',
    ),
    named("node-1", "node-2"),
    { countOffset: 1, nodeIndex: { first: 1 }, nodes: { agree: true } },
  ],
  [
    "zones in turn",
    workers(3),
    ["b", "a", "b"].map((zone, at) => aNode(`worker-${at}`, { [ZONE]: zone })),
    { zones: ["b", "a"] },
  ],
  [
    "zones that the cloud picked",
    REGIONAL,
    ["c", "b"].map((zone) => aNode(`gke-${zone}`, { [ZONE]: zone, "cloud.google.com/gke-nodepool": "p" })),
    { countPerZone: true, zones: ["b", "c"], nodes: { agree: true } },
  ],
  [
    "a label for each pool",
    TWO_POOLS,
    [aNode("small-0", { size: "s" }), aNode("big-0", { size: "l" })],
    { nodeSelector: { size: "s" } },
  ],
  [
    "no label for either pool",
    TWO_POOLS,
    named("small-0", "big-0"),
    { nodeSelector: { pool: "small-worker" } },
  ],
  [
    "other workers",
    workers(1),
    [aNode("worker-0", { pool: "main" }), aNode("gpu-0", { pool: "gpu" })],
    { nodeSelector: { pool: "main" }, nodes: { agree: true } },
  ],
  ["no cluster", TWO_POOLS + REGIONAL, undefined, {}],
] as const;

describe.each(CASES)("with %s", (_, text, nodes, expected) => {
  const setUp = () =>
    aDirectory({
      "main.tf": `# Kubernetes\n${MASTERS.repeat(Number(!text.includes("master") && text.includes("hcloud")))}${text}`,
    });

  it("proposes the pool's settings", () => {
    expect(initIn(setUp(), nodes && [...nodes]).pools[0]).toMatchObject(expected);
  });

  it("prints values that the chart's schema and the settings accept", () => {
    const directory = setUp();
    const values = parse(asText(proposalFor(directory, nodes && [...nodes])));
    const merged = { ...DEFAULTS, ...values, gitlab: { ...DEFAULTS.gitlab, ...values.gitlab } };
    expect(z.fromJSONSchema(schema as never).safeParse(merged).error).toBeUndefined();

    writeFileSync(join(directory, "config.yaml"), stringify(values.config));
    const { settings } = parseCommand(
      [`--config=${directory}/config.yaml`, "--gitlab-token=t", "--gitlab-project=1"],
      {},
    ) as never;
    expect(settings.scaling.current.pools.map(({ name }) => name)).toEqual(
      values.config.pools.map(({ name }) => name),
    );
  });
});

it.each([
  ["random names", named("w-x7k", "w-a2b"), /cannot be scaled down/],
  ["a gap", named("w-0", "w-2"), /cannot be scaled down/],
  ["names made of addresses", named("ip-10-0-0-1", "ip-10-0-0-2"), /cannot be scaled down/],
  ["too many nodes", named("w-0", "w-1", "w-2"), /more nodes than the count explains/],
  ["too few nodes", named("w-0"), /stands for 2 nodes, and the cluster has 1/],
])("guesses no index from %s", (_, nodes, finding) => {
  const { pools, config, said } = initIn(aDirectory({ "main.tf": REMOTE }), nodes);
  expect([pools[0].nodeIndex, config.scaleDown]).toEqual([undefined, undefined]);
  expect(said).toMatch(finding);
});

it.each([
  [undefined, true],
  ["k3s", true],
  ["cx32", false],
])("prepares scale-down for the instance type %s, with deleteNodes %s", (type, deleteNodes) => {
  const nodes = [aNode("worker-0", type && { "node.kubernetes.io/instance-type": type })];
  expect(initIn(aDirectory({ "main.tf": workers(1) }), nodes).config.scaleDown).toEqual({
    enabled: false,
    consolidate: true,
    deleteNodes,
  });
});

it("prefers the root module whose machines are in the cluster", () => {
  const root = (name: string) =>
    block("resource hcloud_server worker", "count = 1", `name = "${name}-\${count.index}"`);
  const { config } = initIn(
    aDirectory({ "prod/main.tf": root("prod"), "dev/main.tf": root("dev") }),
    named("dev-0"),
  );
  expect(config.pools.map(({ file }) => file)).toEqual(["dev/main.tf"]);
});

it("reads a dump or a kubeconfig, and no cluster unless asked", async () => {
  const stage = await aStage();
  const directory = aDirectory({ "main.tf": workers(3) });
  const dump = stage.write("nodes.json", JSON.stringify({ kind: "List", items: named("worker-0") }));
  const found = async (...flags: string[]) =>
    JSON.parse((await stage.run(["init", directory, "--output=json", ...flags])).stdout).pools[0].nodes
      ?.found;

  expect([
    await found(`--cluster=${dump}`),
    await found(`--kubeconfig=${stage.env.KUBECONFIG}`),
    await found(),
  ]).toEqual([1, 3, undefined]);
});
