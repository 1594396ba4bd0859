import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FLAG_NAMES } from "../../../src/settings/flags.js";
import { parseCommand } from "../../../src/settings/index.js";
import { ENV, refusal, settingsOf, TOKEN } from "./support.js";

const GI = 1024 ** 3;
const words = (line: string) => line.split(" ");
const poolOf = (argv: string[], env = {}) => settingsOf(argv, env).scaling.current.pools[0];
const printed = (argv: string[], env = {}) => (parseCommand(argv, env) as { text: string }).text;

describe("defaults", () => {
  it("are those that deployments rely on", async () => {
    const { gitlab, scaling, ...rest } = settingsOf([]);
    expect(rest).toEqual({
      once: false,
      statusConfigMap: "terrascaler-status",
      controlConfigMap: "terrascaler-control",
      metricsAddress: { port: 8080 },
      log: { level: "info", format: "json" },
      loop: {
        checkIntervalMs: 60_000,
        cooldownMs: 300_000,
        debounceMs: 500,
        debounceMaxMs: 10_000,
        dryRun: false,
        paused: false,
      },
    });
    expect({ ...gitlab, token: gitlab.token() }).toEqual({
      baseUrl: "https://gitlab.com",
      token: TOKEN,
      project: "ops/infra",
      branch: "main",
      timeoutMs: 30_000,
      commitPrefix: "",
      commitTrailers: [],
    });
    expect(scaling.current.pools).toEqual([
      {
        name: "default",
        enabled: true,
        file: "main.tf",
        target: { blockType: "module", blockLabels: ["cluster"], attribute: "worker_count" },
        minSize: 0,
        maxSize: 100,
        nodeSelector: {},
        priority: 0,
        spareNodes: 0,
        zones: [],
        countPerZone: false,
        countOffset: 0,
        pipelineGuard: false,
        maxApplyTimeMs: 3_600_000,
        schedules: [],
        predictive: false,
        timeZone: "UTC",
        template: { resources: {}, labels: {}, taints: [] },
      },
    ]);
    expect(scaling.current.policy).toEqual({
      pendingPodMinAgeMs: 30_000,
      priorityCutoff: -10,
      ignoredSchedulers: [],
      packing: "scheduler",
      startupTaints: [],
      maxProvisionTimeMs: 1_800_000,
      nodeReturnTimeMs: 600_000,
      okUnreadyCount: 3,
      maxUnreadyPercentage: 45,
      expanders: ["least-waste"],
      balanceSimilarPools: true,
      limits: [],
      scaleDown: {
        enabled: false,
        consolidate: false,
        maxNodesPerStep: 20,
        deleteNodes: false,
        unreadyTimeMs: 1_200_000,
        utilizationThreshold: 0.5,
        unneededTimeMs: 600_000,
        delayAfterAddMs: 600_000,
        delayAfterDeleteMs: 600_000,
        delayAfterFailureMs: 180_000,
        drainTimeoutMs: 600_000,
        ignoreDaemonSetsUtilization: false,
        skipNodesWithLocalStorage: true,
        skipNodesWithSystemPods: true,
        evictJobs: false,
      },
    });
    expect(await scaling.reload()).toEqual({ kind: "unchanged" });
  });

  it("of merge requests and the lease appear with their switch", () => {
    const { gitlab, lease } = settingsOf(words("--gitlab-merge-request --leader-elect"));
    expect(lease).toEqual({ name: "terrascaler" });
    expect(gitlab.mergeRequest).toEqual({
      branchPrefix: "terrascaler/scale",
      title: "terrascaler: scale worker count",
      description: expect.stringContaining("automated"),
      labels: ["terrascaler"],
      assignees: [],
      reviewers: [],
      assigneeIds: [],
      reviewerIds: [],
      removeSourceBranch: true,
    });
  });
});

describe("Go's spelling", () => {
  it.each(["--max-size=7", "--max-size 7", "-max-size=7", "-max-size 7", "--max-size=1 --max-size=7"])(
    "reads %s",
    (line) => expect(poolOf(words(line)).maxSize).toBe(7),
  );

  it.each([
    "--once",
    "-once",
    "--once=1",
    "-once=t",
    "--once=T",
    "--once=True",
    "--once=TRUE",
    "--once=0 --once",
  ])("reads %s as true", (line) => expect(settingsOf(words(line)).once).toBe(true));

  it.each(["0", "f", "F", "false", "False", "FALSE"])("reads %s as false", (text) =>
    expect(settingsOf([`--once=${text}`], { TERRASCALER_ONCE: "1" }).once).toBe(false),
  );

  it.each([
    ["90s", 90_000],
    ["1h30m", 5_400_000],
    ["1.5h", 5_400_000],
    ["1.1s", 1100],
    ["0", 0],
  ])("reads the duration %s", (text, ms) =>
    expect(settingsOf(["--scale-up-cooldown", text]).loop.cooldownMs).toBe(ms),
  );

  it("takes a negative number as a value", () => {
    expect(settingsOf(words("--pod-priority-cutoff -5")).scaling.current.policy.priorityCutoff).toBe(-5);
  });

  it.each([
    '"quoted"',
    "1.10",
    "007",
    "a=b",
    "- a list",
    "-abc",
    "--- automated",
    "true",
    "plan",
    "é, 😀\nmore",
  ])("keeps the text %j", (text) => {
    for (const flag of [[`--gitlab-mr-title=${text}`], ["--gitlab-mr-title", text]]) {
      expect(settingsOf(["--gitlab-merge-request", ...flag]).gitlab.mergeRequest?.title).toBe(text);
    }
  });

  it("finds the subcommand after a switch", () => {
    expect(parseCommand(words("--dry-run check"), ENV)).toMatchObject({
      name: "check",
      settings: { loop: { dryRun: true } },
    });
  });
});

describe("variables", () => {
  it("beat the default and yield to the flag, even an empty one", () => {
    const env = { TERRASCALER_MAX_SIZE: "9", TERRASCALER_NODE_SELECTOR: "a=b" };
    expect(poolOf([], env)).toMatchObject({ maxSize: 9, nodeSelector: { a: "b" } });
    expect(poolOf(words("--max-size=4 --node-selector="), env)).toEqual({ ...poolOf([]), maxSize: 4 });
  });

  it("count as unset when empty, but for the metrics address", () => {
    const settings = settingsOf([], {
      GITLAB_BRANCH: "",
      TERRASCALER_ONCE: "",
      TERRASCALER_METRICS_ADDRESS: "",
    });
    expect(settings).toMatchObject({ once: false, metricsAddress: undefined, gitlab: { branch: "main" } });
  });

  it("have the names that deployments use", () => {
    const env = {
      KUBECONFIG: "a:b",
      GITLAB_BASE_URL: "http://127.0.0.1:1",
      GITLAB_BRANCH: "prod",
      TERRASCALER_GITLAB_MERGE_REQUEST: "t",
      TERRASCALER_GITLAB_MR_LABELS: "a, b",
    };
    expect(settingsOf([], env)).toMatchObject({
      kubeconfig: "a:b",
      gitlab: { baseUrl: "http://127.0.0.1:1", branch: "prod", mergeRequest: { labels: ["a", "b"] } },
    });
  });

  it("are named in an error, and those that Kubernetes injects are ignored", () => {
    const env = { TERRASCALER_PORT: "tcp://10.0.0.1:8080", TERRASCALER_MIN_SIZE: "x" };
    expect(refusal(() => settingsOf([], env))).toBe(
      'TERRASCALER_MIN_SIZE: "x" is not a whole number of 0 or more',
    );
  });
});

describe("values", () => {
  it("split trailers only where another begins", () => {
    const argv = ["--commit-trailers=Signed-off-by: Bot, Infra <bot@example.com>, Team: platform"];
    expect(settingsOf(argv).gitlab.commitTrailers).toEqual([
      "Signed-off-by: Bot, Infra <bot@example.com>",
      "Team: platform",
    ]);
  });

  it("describe a new worker", () => {
    const line =
      "--template-cpu=3500m --template-memory=1.5Gi --template-pods=58 --template-arch=arm64 --template-os=linux " +
      "--template-resources=nvidia.com/gpu=1,ephemeral-storage=1e3 --template-labels=disk=ssd,spot= " +
      "--template-taints=use=batch:NoSchedule,gpu:NoExecute --startup-taints=a.io/b,c=d:NoSchedule";
    const { pools, policy } = settingsOf(words(line)).scaling.current;
    expect(policy.startupTaints).toEqual(["a.io/b", "c"]);
    expect(pools[0].template).toEqual({
      resources: { cpu: 3500, memory: 1.5 * GI, pods: 58, "nvidia.com/gpu": 1, "ephemeral-storage": 1000 },
      labels: { disk: "ssd", spot: "" },
      taints: [
        { key: "use", value: "batch", effect: "NoSchedule" },
        { key: "gpu", value: "", effect: "NoExecute" },
      ],
      arch: "arm64",
      os: "linux",
    });
  });

  it.each([
    ["--metrics-address=127.0.0.1:0", { metricsAddress: { host: "127.0.0.1", port: 0 } }],
    ["--metrics-address=[::1]:90", { metricsAddress: { host: "::1", port: 90 } }],
    ["--metrics-address=", { metricsAddress: undefined }],
    [
      "--gitlab-base-url=https://git.example.com/lab/api/v4/",
      { gitlab: { baseUrl: "https://git.example.com/lab" } },
    ],
    ["--gitlab-project=ops%2Finfra", { gitlab: { project: "ops/infra" } }],
    ["--file=./a//b/../main.tf", { scaling: { current: { pools: [{ file: "a/main.tf" }] } } }],
    ["--block-type= --block-labels=", { scaling: { current: { pools: [{ target: { blockType: "" } }] } } }],
    [
      "--gitlab-merge-request --gitlab-mr-assignees=@a,b --gitlab-mr-reviewer-ids=7,8 --gitlab-mr-labels=",
      { gitlab: { mergeRequest: { assignees: ["a", "b"], reviewerIds: [7, 8], labels: [] } } },
    ],
  ])("are normalised: %s", (line, expected) => expect(settingsOf(words(line))).toMatchObject(expected));

  it.each([
    ["--once=yes", '--once: "yes" is not true or false'],
    ["--once=", '--once: "" is not true or false'],
    ["--check-interval=60", '--check-interval: "60" is not a duration'],
    ["--check-interval=0", '--check-interval: "0" is not at least 1ms'],
    ["--scale-up-cooldown=-1m", '--scale-up-cooldown: "-1m" is not a duration'],
    ["--scale-up-cooldown=600h", "--scale-up-cooldown: 600h is too long"],
    ["--debounce=11s", "--debounce (11000ms) is above --debounce-max (10000ms)"],
    ["--min-size=101", "--min-size (101) is above --max-size (100)"],
    ["--max-size=", '--max-size: "" is not a whole number'],
    ["--max-size=0x10", '--max-size: "0x10" is not a whole number'],
    ["--max-total-unready-percentage=101", "is not a number from 0 to 100"],
    ["--commit-trailers=signed", '"signed" is not a trailer'],
    ["--status-configmap=Status", "is not a name"],
    ["init a b", "Argument 3 is neither a flag nor a command"],
    ["init --once", "--once is no flag of init"],
    ["--template-cpu=0", '--template-cpu: "0" is not above zero'],
    ["--template-memory=16", '--template-memory: "16" is not a node\'s memory with its unit'],
    ["--template-memory=8GB", '--template-memory: "8GB" is not a quantity'],
    ["--template-resources=cpu=4", "--template-resources: cpu has a setting of its own"],
    ["--template-taints=a=b", '--template-taints: "a=b" is not a taint'],
    ["--template-taints=a:Never", '"Never" is not one of NoSchedule'],
    ["--node-selector=worker", '--node-selector: "worker" is not key=value'],
    ["--node-selector=a!=b", '"a!" is not a Kubernetes key'],
    ["--node-selector=a=b,a=c", "gives a two values"],
    ["--node-selector=a=b --template-labels=a=c", "--template-labels has a=c but --node-selector has a=b"],
    ["--log-level=warning", "is not one of debug, info, warn, error"],
    ["--metrics-address=8080", '--metrics-address: "8080" is not an address'],
    ["--metrics-address=:70000", "is not an address"],
    ["--gitlab-base-url=git.example.com:443", "--gitlab-base-url: must be an https:// or http:// URL"],
    ["--gitlab-project=https://git.example.com/a/b", "--gitlab-project: must be a numeric id or a path"],
    ["--gitlab-mr-branch-prefix=a..b", "is not a name that Git allows"],
    ["--gitlab-merge-request --gitlab-branch=terrascaler", 'Git cannot keep "terrascaler/scale" beside'],
    ["--gitlab-mr-assignee-ids=a", '--gitlab-mr-assignee-ids: "a" is not a whole number'],
    ["--file=../main.tf", "is not the path of a file in the repository"],
    ["--attribute=pools[", /^--attribute: .*pools\[/],
    ["--max-szie=3", "Unknown flag --max-szie; did you mean --max-size?"],
    ["--cooldown 3m", /^Unknown flag --cooldown; did you mean --scale-up-cooldown\?$/],
    ["--no-once", "Unknown flag --no-once; write --once=false"],
    ["--constructor=1", "Unknown flag --constructor"],
    ["--max-size", "--max-size needs a value"],
    ["--file --once", "--file needs a value"],
    [
      "--dry-run false",
      "Argument 2 is neither a flag nor a command; a switch takes its value as --dry-run=false",
    ],
    ["paln", 'did you mean "plan"?'],
    ["--output=json", "--output is a flag of plan"],
  ])("are refused: %s", (line, message) => expect(refusal(() => settingsOf(words(line)))).toMatch(message));

  it("are all reported at once, with all that is missing", () => {
    expect(refusal(() => parseCommand(words("--min-size=a --packing=b"), {})).split("\n")).toEqual([
      '--min-size: "a" is not a whole number of 0 or more',
      '--packing: "b" is not one of scheduler, tight',
      "Required but not set: --gitlab-token (or GITLAB_TOKEN), --gitlab-project (or GITLAB_PROJECT), " +
        "--file (or TERRASCALER_FILE), --attribute (or TERRASCALER_ATTRIBUTE)",
    ]);
  });

  it("either parse or raise a SettingsError, whatever the arguments", () => {
    const flag = fc.constantFrom(...FLAG_NAMES.filter((name) => !/config$|-file$/.test(name)));
    const argument = fc.oneof(
      fc.string(),
      fc.constantFrom("plan", "-", "--", "--_", "--$0", "--__proto__=1", "-x"),
      flag.map((name) => `--${name}`),
      fc.tuple(flag, fc.string()).map(([name, value]) => `-${name}=${value}`),
    );
    const outcome = (argv: string[]) => {
      try {
        return parseCommand(argv, ENV).name;
      } catch (error) {
        return (error as Error).name;
      }
    };
    fc.assert(
      fc.property(fc.array(argument, { maxLength: 4 }), (argv) => {
        expect(["run", "plan", "print", "SettingsError"]).toContain(outcome(argv));
      }),
      { seed: 1, numRuns: 150 },
    );
  });
});

describe("the token", () => {
  it.each([
    [[TOKEN]],
    [["--gitlab-token=", TOKEN]],
    [[`--gitlab-token ${TOKEN}`]],
    [[`--gitlab-token${TOKEN}`]],
    [[`--gitlab-tokn=${TOKEN}`]],
    [["--gitlab-tokn", TOKEN]],
    [["--max-size", `--gitlab-token=${TOKEN}`]],
    [[`--gitlab-token-file=${TOKEN}`]],
    [[`--gitlab-token=${TOKEN}\nmore`]],
    [[`--gitlab-token=${TOKEN}`, `--max-size=${TOKEN}`]],
    [[`--gitlab-base-url=https://bot:${TOKEN}@git.example.com`]],
    [[`--max-size=glpat-${TOKEN}`]],
  ])("is not echoed for %j", (argv) => {
    expect(refusal(() => settingsOf(argv, { GITLAB_TOKEN: "another-token" }))).not.toMatch(/s3cr3t/i);
  });

  it("is not shown by --help", () => {
    expect(printed([`--gitlab-token=${TOKEN}`, "--help"], ENV)).not.toContain(TOKEN);
  });
});

describe("help and version", () => {
  it.each(["--help", "-h", "-help", "help", "--nonsense --help", "--file --help"])(
    "%s needs nothing else",
    (line) => {
      const text = printed(words(line));
      expect(text).toMatch(/--max-size .*\[default: 100\]/);
      expect(text).toMatch(/terrascaler plan +Show/);
      expect(text).not.toContain("--local-file");
    },
  );

  it.each(["plan --help", "help plan"])("%s has the flags of plan", (line) => {
    expect(printed(words(line))).toMatch(/^Usage: terrascaler plan[^]*--local-file/);
  });

  it.each(["--version", "-version", "version"])("%s prints the package's", (line) => {
    const { version } = JSON.parse(readFileSync("package.json", "utf8"));
    expect(printed([line])).toBe(`terrascaler ${version}`);
  });
});
