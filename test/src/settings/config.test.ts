import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { refusal, save, settingsOf, WAYS_TO_SAVE } from "./support.js";

const GI = 1024 ** 3;

const FULL = `# Grüße
expanders: [priority, least-waste]
balanceSimilarPools: false
limits:
  maxNodesTotal: 24
  cores: { min: 8, max: 128 }
  memory: { min: 16Gi }
  gpus: [{ type: nvidia.com/gpu, max: 16 }]
scaleDown: { enabled: true, utilizationThreshold: 0.60, unneededTime: 0, drainTimeout: 90s }
pools:
  - name: general
    enabled: false
    file: ./infra/main.tf
    blockType: resource
    blockLabels: [group, main]
    attribute: pools[name=general].count
    minSize: 1
    maxSize: 20
    nodeSelector: { pool: general }
    priority: -10
    pricePerHour: 0.10
    spareNodes: 1
    zones: [a, b, 3]
    countPerZone: true
    schedules: [{ start: 0 8 * * 1-5, duration: 10h, minSize: 8 }]
    leadTime: 20m
    pipelineGuard: true
    onUnappliedChange: hold
    maxApplyTime: 2h
    predictive: true
    timeZone: Europe/Zurich
    nodeIndex: { namePattern: '^general-(\\d+)$' }
    template:
      cpu: 3.5
      memory: 16Gi
      pods: 58
      resources: { nvidia.com/gpu: 1 }
      arch: arm64
      os: linux
      labels: { version: 1.10, spot: True, rack: 007 }
      taints: ["use=batch:NoSchedule"]
`;

const sourceOf = (path: string, argv: string[] = [], env = {}) =>
  settingsOf(["--config", path, ...argv], env).scaling;
const read = (content: string | Buffer, argv: string[] = []) =>
  sourceOf(save("c.yaml", content), argv).current;

function problems(content: string | Buffer, argv: string[] = [], env = {}) {
  const path = save("c.yaml", content);
  return refusal(() => sourceOf(path, argv, env)).replaceAll(path, "c.yaml");
}

describe("a config file", () => {
  it("sets every key, and keeps labels as they were typed", () => {
    const { pools, policy } = read(FULL);
    expect(pools).toEqual([
      {
        name: "general",
        enabled: false,
        file: "infra/main.tf",
        target: {
          blockType: "resource",
          blockLabels: ["group", "main"],
          attribute: "pools[name=general].count",
        },
        minSize: 1,
        maxSize: 20,
        nodeSelector: { pool: "general" },
        priority: -10,
        pricePerHour: 0.1,
        spareNodes: 1,
        zones: ["a", "b", "3"],
        countPerZone: true,
        schedules: [{ start: "0 8 * * 1-5", durationMs: 36_000_000, timeZone: "Europe/Zurich", minSize: 8 }],
        leadTimeMs: 1_200_000,
        pipelineGuard: true,
        onUnappliedChange: "hold",
        maxApplyTimeMs: 7_200_000,
        predictive: true,
        timeZone: "Europe/Zurich",
        countOffset: 0,
        nodeIndex: { namePattern: "^general-(\\d+)$", first: 0 },
        template: {
          resources: { cpu: 3500, memory: 16 * GI, pods: 58, "nvidia.com/gpu": 1 },
          arch: "arm64",
          os: "linux",
          labels: { version: "1.10", spot: "True", rack: "007" },
          taints: [{ key: "use", value: "batch", effect: "NoSchedule" }],
        },
      },
    ]);
    expect(policy).toMatchObject({
      expanders: ["priority", "least-waste"],
      balanceSimilarPools: false,
      limits: [
        { resource: "nodes", min: 0, max: 24 },
        { resource: "cpu", min: 8000, max: 128_000 },
        { resource: "memory", min: 16 * GI, max: Infinity },
        { resource: "nvidia.com/gpu", min: 0, max: 16 },
      ],
      scaleDown: {
        enabled: true,
        utilizationThreshold: 0.6,
        unneededTimeMs: 0,
        drainTimeoutMs: 90_000,
        delayAfterFailureMs: 180_000,
      },
    });
  });

  it.each(Object.entries(WAYS_TO_SAVE))("reads the same in %s", (_, encode) => {
    expect(read(encode(FULL))).toEqual(read(FULL));
  });

  it("reads the same as JSON", () => {
    const yaml = FULL.replace(/ +labels:.*\n/, "");
    expect(read(JSON.stringify(parse(yaml), null, "\t"))).toEqual(read(yaml));
  });

  it("takes a missing key from the flag", () => {
    const argv = ["--max-size=7", "--template-memory=4Gi", "--template-labels=a=b"];
    const [pool] = read("pools: [{ name: a, template: { cpu: 1 } }]", argv).pools;
    expect(pool).toMatchObject({
      file: "main.tf",
      maxSize: 7,
      target: { attribute: "worker_count" },
      template: { resources: { cpu: 1000, memory: 4 * GI }, labels: { a: "b" } },
    });
  });

  it("lets each pool say whether its pipeline is guarded", () => {
    const text = `pools:
      - { name: a, attribute: a, nodeSelector: { pool: a } }
      - { name: b, attribute: b, nodeSelector: { pool: b }, pipelineGuard: false, onUnappliedChange: proceed }`;
    expect(read(text, ["--pipeline-guard", "--on-unapplied-change=hold"]).pools).toMatchObject([
      { pipelineGuard: true, onUnappliedChange: "hold" },
      { pipelineGuard: false, onUnappliedChange: "proceed" },
    ]);
    expect(problems("pools: [{ name: a, onUnappliedChange: wait }]")).toBe(
      'c.yaml:1: pools[0].onUnappliedChange: "wait" is not one of hold, proceed',
    );
    expect(refusal(() => settingsOf([], { TERRASCALER_ON_UNAPPLIED_CHANGE: "wait" }))).toBe(
      'TERRASCALER_ON_UNAPPLIED_CHANGE: "wait" is not one of hold, proceed',
    );
  });

  it("without pools keeps the flags' pool", () => {
    expect(read("limits: { maxNodesTotal: 3 }").pools).toEqual(settingsOf([]).scaling.current.pools);
  });

  it("may share keys through anchors", () => {
    const { pools } = read(`pools:
      - &base { name: a, attribute: a, maxSize: 5, nodeSelector: { pool: a } }
      - { <<: *base, name: b, attribute: b, nodeSelector: { pool: b } }`);
    expect(pools.map(({ name, maxSize }) => [name, maxSize])).toEqual([
      ["a", 5],
      ["b", 5],
    ]);
  });
});

describe("a faulty config file", () => {
  it("has all its faults listed, by line and key", () => {
    const text = `expander: [price]
pools:
  - name: a
    attribute: x
    nodeSelectr: { pool: a }
    minSize: 9
    maxSize: 2
  - name: a
    attribute: x
    nodeSelector: { pool: b }
    template:
      memory: 16GB
`;
    expect(problems(text).split("\n")).toEqual([
      "c.yaml:1: expander: unknown key; did you mean expanders?",
      "c.yaml:5: pools[0].nodeSelectr: unknown key; did you mean nodeSelector?",
      "c.yaml:6: pools[0].minSize: minSize (9) is above maxSize (2); lower the one or raise the other",
      'c.yaml:8: pools[1].name: "a" is also the name of pools[0]; rename one',
      'c.yaml:9: pools[1].attribute: pool "a" already scales module.cluster.x in main.tf; give each pool its own integer',
      'c.yaml:12: pools[1].template.memory: "16GB" is not a quantity such as 2 or 1.5Gi',
    ]);
  });

  it.each([
    ["name: Big_Pool", 'name: "Big_Pool" is not a name'],
    ["minSize: 1", "name: is required"],
    ["name: a, maxSize: 1.5", "maxSize: must be a whole number, not 1.5"],
    ["name: a, maxSize: -1", "maxSize: must be 0 or more"],
    ["name: a, maxSize: ", "maxSize: has no value"],
    ["name: a, minSize: 101", "minSize: minSize (101) is above --max-size (100)"],
    ["name: a, enabled: no", 'enabled: must be true or false, not "no"'],
    ["name: a, zones: a", 'zones: must be a list, not "a"'],
    ["name: a, colour: red", "colour: unknown key; the keys here are name, enabled"],
    ["name: a, attribute: 'x['", "attribute: "],
    ["name: a, countPerZone: true", "countPerZone: needs zones"],
    ["name: a, countPerZone: true, zones: [x, x]", "zones: with countPerZone, list each zone once"],
    ["name: a, nodeIndex: { namePattern: '(' }", "nodeIndex.namePattern: Invalid regular expression"],
    [
      "name: a, nodeIndex: { namePattern: 'w-(?:1)' }",
      'nodeIndex.namePattern: "w-(?:1)" is not a pattern with a group',
    ],
    ["name: a, nodeIndex: { first: 1 }", "nodeIndex: needs either namePattern or label"],
    ["name: a, nodeIndex: { label: i, namePattern: (1) }", "nodeIndex: needs either namePattern or label"],
    [
      "name: a, nodeIndex: { nameTemplate: k8s }",
      'nodeIndex.nameTemplate: "k8s" is not a node\'s name with {key}',
    ],
    [
      "name: a, nodeIndex: { addressField: ip }",
      "nodeIndex: nameTemplate and addressField need an attribute such as",
    ],
    ["name: a, where: { size: large }", "where: needs an attribute such as machines[*].active"],
    ["name: a, attribute: 'm[*].on', nodeIndex: { label: i }", "nodeIndex: switches have no index"],
    ["name: a, attribute: 'm[*].on', countOffset: 1", "countOffset: does not go with switches"],
    [
      "name: a, attribute: 'm[*].on', countPerZone: true, zones: [x]",
      "countPerZone: does not go with switches",
    ],
    ["name: a, nodeSelector: { a b: c }", 'nodeSelector["a b"]: "a b" is not a Kubernetes key'],
    ["name: a, template: { cpu: [1] }", "template.cpu: must be a single value, not a list"],
    ["name: a, template: { resources: { cpu: 1 } }", "template.resources.cpu: cpu has a setting of its own"],
    [
      "name: a, nodeSelector: { p: a }, template: { labels: { p: b } }",
      "template.labels.p: template.labels has p=b but nodeSelector has p=a",
    ],
  ])("is refused for the pool { %s }", (pool, message) => {
    expect(problems(`pools:\n  - { ${pool} }`)).toContain(`c.yaml:2: pools[0].${message}`);
  });

  it.each([
    ["# nothing\n", "--config: c.yaml is empty"],
    ["- a", "c.yaml:1: the file: must be a mapping"],
    ["pools:", "c.yaml:1: pools: has no value"],
    ["pools: []", "c.yaml:1: pools: must not be empty"],
    ["limits: {}\npools: [", "c.yaml:2: is not valid YAML"],
    ["limits: {}\nlimits: {}", 'c.yaml:2: repeats the key "limits"'],
    ["{}\n---\n{}", "c.yaml:2: starts a second YAML document"],
    ["expanders: [cheap]", 'expanders[0]: "cheap" is not one of least-waste'],
    ["expanders: [price]\npools:\n- name: a", "c.yaml:3: pools[0].pricePerHour: the price expander needs"],
    ["limits:\n  cores: { min: 9, max: 8 }", "c.yaml:2: limits.cores: min is above max"],
    ["limits: { gpus: [{ type: a }, { type: a }] }", "limits.gpus[1].type: a is listed twice"],
    ["scaleDown: { utilizationThreshold: 50 }", "scaleDown.utilizationThreshold: must be 1 or less"],
    ["pools:\n  - schedules:\n      - start: */15 8 * * *", "a value that starts with * or @ needs quotes"],
    ["pools: [{ schedules: [{ start: @daily }] }]", "a value that starts with * or @ needs quotes"],
    ["scaleDown: { unneededTime: 600 }", 'scaleDown.unneededTime: "600" is not a duration'],
  ])("is refused for %j", (text, message) => expect(problems(text)).toContain(message));

  it("names a key that neither it nor a flag sets", () => {
    expect(problems("pools: [{ name: a }]", ["--attribute="])).toContain(
      "pools[0].attribute: no attribute is set",
    );
  });

  it.each([
    ["nodeSelector: { p: a }", "nodeSelector: { p: a }", "pools[1].nodeSelector: the selector"],
    ["nodeSelector: { p: a }", "nodeSelector: { p: a, q: b }", "pools[0].nodeSelector: the selector"],
    ["nodeSelector: { p: a }", "minSize: 0", "pools[1].nodeSelector: an empty selector"],
    [
      "nodeSelector: { p: a }, template: { labels: { q: b } }",
      "nodeSelector: { q: b }",
      "pools[1].nodeSelector",
    ],
    [
      "nodeSelector: { p: a }, template: { arch: arm64 }",
      "nodeSelector: { kubernetes.io/arch: arm64 }",
      "pools[1].nodeSelector",
    ],
  ])("has one overlap between { %s } and { %s }", (a, b, message) => {
    const found = problems(`pools: [{ name: a, attribute: a, ${a} }, { name: b, attribute: b, ${b} }]`);
    expect(found.split("\n")).toEqual([expect.stringContaining(message)]);
  });

  it("sees one integer through two spellings", () => {
    const text = `pools:
      - { name: a, attribute: 'g["a"].size', nodeSelector: { p: a } }
      - { name: b, attribute: g.a.size, file: ./main.tf, nodeSelector: { p: b } }`;
    expect(problems(text)).toContain('pool "a" already scales');
  });
});

describe("reloading", () => {
  const withMax = (max: number) => `pools: [{ name: a, maxSize: ${max} }]\n`;

  it("reports a change once, and an edit that changes nothing not at all", async () => {
    const path = save("c.yaml", withMax(1));
    const source = sourceOf(path);
    writeFileSync(path, withMax(2));
    expect([(await source.reload()).kind, (await source.reload()).kind]).toEqual(["changed", "unchanged"]);
    const { current } = source;
    expect(current.pools[0].maxSize).toBe(2);
    writeFileSync(path, `# a comment\n${withMax(2)}`);
    expect((await source.reload()).kind).toBe("unchanged");
    expect(source.current).toBe(current);
  });

  it.each([
    ["", "is empty"],
    ["pools: [{ name: a, max", "is not valid YAML"],
    ["balanceSimilarPools: true\n", "has lost its pools"],
    [withMax(-1), "maxSize: must be 0 or more"],
    [undefined, "does not exist"],
  ])("keeps the last good settings for as long as the file is %j", async (text, message) => {
    const path = save("c.yaml", withMax(1));
    const source = sourceOf(path);
    const good = source.current;
    if (text === undefined) rmSync(path);
    else writeFileSync(path, text);
    const rejected = { kind: "rejected", problem: expect.stringContaining(message) };
    expect([await source.reload(), await source.reload()]).toEqual([rejected, rejected]);
    expect(source.current).toBe(good);
    writeFileSync(path, withMax(1));
    expect((await source.reload()).kind).toBe("unchanged");
  });

  it("lets other work run while it reads a large file, and keeps each problem short", async () => {
    const path = save("c.yaml", withMax(1));
    const source = sourceOf(path);
    const pools = Array.from({ length: 1000 }, (_, index) => `  - { name: p${index}, attribute: n${index} }`);
    writeFileSync(path, ["pools:", ...pools].join("\n"));
    const reload = source.reload();
    expect(await Promise.race([reload, setImmediate("other work")])).toBe("other work");
    expect((await reload).problem.split("\n").at(-1)).toContain('"p8", "p9" and others; select by a label');
  });

  it("follows the kubelet's swap of a ConfigMap", async () => {
    const mount = dirname(dirname(save("..v1/c.yaml", withMax(1))));
    symlinkSync("..v1", join(mount, "..data"));
    symlinkSync("..data/c.yaml", join(mount, "c.yaml"));
    const source = sourceOf(join(mount, "c.yaml"));
    mkdirSync(join(mount, "..v2"));
    writeFileSync(join(mount, "..v2/c.yaml"), withMax(2));
    symlinkSync("..v2", join(mount, "..data_tmp"));
    renameSync(join(mount, "..data_tmp"), join(mount, "..data"));
    expect((await source.reload()).kind).toBe("changed");
    expect(source.current.pools[0].maxSize).toBe(2);
  });
});
