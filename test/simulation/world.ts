import { vi } from "vitest";
import { aPolicy, aPoolSpec, HOUR, MINUTE, NOW, SECOND } from "../planner/builders.js";
import { Random } from "../sandbox/random.js";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { SimulatedCluster } from "./cluster.js";
import { People } from "./people.js";
import { MAX_SIZE, MIN_SIZE, Referee } from "./referee.js";
import { Replica } from "./replica.js";
import { countIn, FILE, Pipelines } from "./terraform.js";
import { WORKFLOWS } from "./workflows.js";

const MAIN_TF = '\uFEFF# worker_count=9 😀\r\nmodule "k8s" {\r\n  worker_count = 3\r\n}\r\n\r\n\r\n';
const INCIDENTS = 12;
const MERGE_REQUEST = {
  branchPrefix: "scale",
  title: "Scale",
  description: "",
  labels: [],
  assignees: [],
  reviewers: [],
  assigneeIds: [],
  reviewerIds: [],
  removeSourceBranch: true,
};

/** One seeded history: a stretch of incidents and faults, then calm until every pod has room. */
class World {
  readonly random;
  readonly scalesDown;
  readonly workflow;
  readonly settings;
  readonly lines = [];
  readonly gitlab = new GitLabSandbox({ files: { [FILE]: MAIN_TF } });
  readonly cluster = new SimulatedCluster();
  readonly referee = new Referee(this);
  readonly pipelines = new Pipelines(this);
  readonly people = new People(this);
  hasFaults = true;
  /** Writes that the operator has given up on, and that GitLab has yet to carry out. */
  lateWrites = 0;
  private replica;

  constructor(
    seed,
    readonly sabotage,
  ) {
    this.random = new Random(seed);
    this.scalesDown = seed % 4 >= 2;
    this.workflow = WORKFLOWS[Math.floor(seed / 4) % WORKFLOWS.length];
    const hasPushRules = this.random.chance(0.3);
    Object.assign(this.gitlab.rules, {
      hasCi: !this.workflow.hasNoCi,
      signsCommits: this.random.chance(0.3),
      needsFastForward: this.random.chance(0.3),
      pushRules: hasPushRules ? { commit_message_regex: "^chore", reject_non_dco_commits: true } : undefined,
    });
    this.trace(`workflow ${this.workflow.name}`, this.gitlab.rules);
    const { baseUrl, project, token } = this.gitlab;
    const target = { blockType: "module", blockLabels: ["k8s"], attribute: "worker_count" };
    const nodeIndex = { namePattern: "^w-(\\d+)$", first: 0 };
    const delays = {
      unneededTimeMs: 30 * SECOND,
      delayAfterAddMs: MINUTE,
      delayAfterDeleteMs: 30 * SECOND,
      delayAfterFailureMs: MINUTE,
      drainTimeoutMs: MINUTE,
    };
    const batches = { consolidate: this.random.chance(0.5), maxNodesPerStep: this.random.pick([2, 20]) };
    const policy = aPolicy({
      maxProvisionTimeMs: 3 * MINUTE,
      scaleDown: { enabled: this.scalesDown, utilizationThreshold: 0.6, ...batches, ...delays },
    });
    this.settings = {
      gitlab: {
        baseUrl,
        project,
        token: () => token,
        branch: "main",
        timeoutMs: 30 * SECOND,
        commitPrefix: hasPushRules ? "chore:" : "",
        commitTrailers: hasPushRules ? ["Signed-off-by: Bot <bot@example.com>"] : [],
        mergeRequest: seed % 2 ? MERGE_REQUEST : undefined,
      },
      statusConfigMap: "terrascaler-status",
      loop: {
        checkIntervalMs: 2 * MINUTE,
        cooldownMs: this.random.pick([0, MINUTE]),
        debounceMs: 500,
        debounceMaxMs: 10 * SECOND,
      },
      scaling: {
        current: {
          pools: [
            {
              ...aPoolSpec({ minSize: MIN_SIZE, maxSize: MAX_SIZE, nodeIndex }),
              file: FILE,
              target,
              applyJob: this.workflow.applyJob,
              schedules: [],
            },
          ],
          policy,
        },
      },
    };
  }

  trace(text, fields = undefined) {
    if (!text.startsWith("debug")) this.lines.push([Date.now(), text, fields]);
  }

  commit(sha) {
    return this.gitlab.commits(sha)[0];
  }

  /** The newest commit of the target branch that this one has under it. */
  baseOf(sha) {
    const landed = new Set(this.gitlab.commits());
    return this.gitlab.commits(sha).find((commit) => landed.has(commit));
  }

  async callGitLab(request) {
    this.referee.noteNeed();
    const response = await (this.sabotage.gitlab ?? ((same, proceed) => proceed(same)))(
      request,
      this.gitlab.handle,
    );
    if (response.status === 201 && request.url.endsWith("/commits"))
      this.referee.operatorCommitted(this.commit(JSON.parse(response.body).id));
    if (request.method !== "GET") this.referee.inspectAppliedRequest();
    return response;
  }

  restartSoon() {
    setTimeout(() => (this.replica = new Replica(this)), this.random.integer(1, 20) * SECOND);
  }

  async play() {
    const { cluster, random, pipelines, people, referee, gitlab } = this;
    for (const name of ["w-0", "w-1", "w-2"]) cluster.addNode(name, true);
    cluster.scale(random.integer(0, 6));
    await vi.advanceTimersByTimeAsync(HOUR);
    this.replica = new Replica(this);
    for (let step = 0; step < INCIDENTS; step++) {
      const [name, incident] = random.pick(this.incidents());
      incident();
      this.trace(`incident ${name}`, { replicas: cluster.replicas, nodes: [...cluster.nodes.keys()] });
      referee.noteNeed();
      await vi.advanceTimersByTimeAsync(random.integer(1, 90) * SECOND);
      if (random.chance(0.4)) people.mergeRequest();
      else people.applyRequest();
      if (random.chance(0.3)) people.changeOtherStack();
      if (random.chance(0.2)) pipelines.runSchedules(random.pick([1, 1, 1, 25]));
    }

    this.hasFaults = false;
    cluster.refusesEvictions = false;
    cluster.stuckNode = undefined;
    this.trace("faults end");
    // Long enough for the hour that a closed request stands, and a few orders after it.
    for (let round = 0; round < 45 && (round < 2 || !referee.isServed || !pipelines.isIdle); round++) {
      people.mergeRequest();
      // Running the pipeline again is the documented cure for a stall, and for lost nodes at the maximum.
      const isStalled = this.lines
        .findLast(
          ([, text, fields]) => /stalled|Order is/.test(text) && fields.state !== "awaiting-review",
        )?.[1]
        .includes("stalled");
      const isShort = pipelines.lost > 0 && countIn(gitlab.commits()[0]) === MAX_SIZE;
      if (pipelines.isIdle && (isStalled || isShort)) pipelines.start(gitlab.commits()[0]);
      await vi.advanceTimersByTimeAsync(2 * MINUTE);
    }
    referee.finalWhistle();
  }

  /** A running leader writes it again from memory, so the damage mostly comes with a crash. */
  private damageStatus() {
    const { random } = this;
    const { status } = this.cluster;
    const { text = "" } = status;
    random.pick([
      () => (status.text = undefined),
      () => (status.text = random.pick(["", ...status.written])),
      () => (status.text = text.slice(0, random.integer(0, text.length))),
      () => (status.text = text.replace(/arrived: \d+/, "arrived: 9")),
      () => (status.isForbidden = !status.isForbidden),
    ])();
    if (random.chance(0.7) && this.replica.kill()) this.restartSoon();
  }

  private incidents() {
    const { cluster, random, pipelines, people } = this;
    const burst = () => cluster.scale(Math.min(22, cluster.replicas + random.integer(1, 6)));
    const ready = [...cluster.nodes.values()].filter(({ slim }) => slim.isReady).map(({ slim }) => slim.name);
    return Object.entries({
      burst,
      "another burst": burst,
      ebb: () => cluster.scale(random.integer(0, cluster.replicas)),
      "another ebb": () => cluster.scale(Math.max(0, cluster.replicas - 3)),
      crash: () => this.replica.kill() && this.restartSoon(),
      "damaged status": () => this.damageStatus(),
      "lost node": () => ready.length > 0 && pipelines.lose(random.pick(ready)),
      "broken cache": () => {
        cluster.setSynced(false);
        setTimeout(() => cluster.setSynced(true), random.integer(1, 60) * SECOND);
      },
      budget: () => (cluster.refusesEvictions = !cluster.refusesEvictions),
      webhook: () => (cluster.stuckNode = random.pick([...ready, undefined])),
      "local volume": () => ready.length > 0 && cluster.bindVolume(random.pick(ready)),
      note: () => people.addNote(),
      "change by hand": () => (random.chance(0.5) ? people.raise() : people.revert()),
      review: () => (random.chance(0.6) ? people.pushToRequest() : people.closeRequest()),
    });
  }
}

/** `sabotage` takes a safeguard away from the operator, to show that the referee notices. */
export async function playHistory(seed, sabotage = {}) {
  vi.useFakeTimers({ now: NOW, toFake: ["Date", "performance", "setTimeout", "clearTimeout"] });
  const world = new World(seed, sabotage);
  const { random } = Math;
  Math.random = () => world.random.integer(0, 999) / 1000;
  try {
    await world.play();
  } finally {
    Math.random = random;
    vi.useRealTimers();
  }
  const story = () =>
    world.lines
      .map(
        ([at, text, fields]) =>
          `${new Date(at).toISOString().slice(11, 19)} ${text} ${JSON.stringify(fields ?? "")}`,
      )
      .join("\n");
  return { faults: [...world.referee.faults], tally: world.referee.tally, story };
}
