import { install } from "@sinonjs/fake-timers";
import { MINUTE, NOW, SECOND } from "../planner/builders.js";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { Random } from "../sandbox/random.js";
import { SimulatedCluster } from "./cluster.js";
import { featuresOf, STARTS_AT } from "./features.js";
import { causeIncident } from "./incidents.js";
import { Machines } from "./machines.js";
import { People } from "./people.js";
import { countIn, FILE, firstFile, MAX_SIZE, nodeNames, POOLS } from "./pools.js";
import { Referee } from "./referee.js";
import { Replica } from "./replica.js";
import { drawSettings, recordedRise } from "./settings.js";
import { Pipelines } from "./terraform.js";
import { WORKFLOWS } from "./workflows.js";

const INCIDENTS = 12;

/** One seeded history: a stretch of incidents and faults, then calm until every pod has room. */
class World {
  readonly lines = [];
  hasFaults = true;
  /** Writes that the operator has given up on, and that GitLab has yet to carry out. */
  lateWrites = 0;
  private replica;

  constructor(
    seed,
    readonly features,
    readonly sabotage,
  ) {
    this.random = new Random(seed);
    this.pools = POOLS.slice(0, features.hasSecondPool ? 2 : 1);
    this.workflow = WORKFLOWS[Math.floor(seed / 4) % WORKFLOWS.length];
    this.gitlab = new GitLabSandbox({ files: { [FILE]: firstFile(this.pools) } });
    const hasPushRules = this.random.chance(0.3);
    Object.assign(this.gitlab.rules, {
      hasCi: !this.workflow.hasNoCi,
      signsCommits: this.random.chance(0.3),
      needsFastForward: this.random.chance(0.3),
      pushRules: hasPushRules ? { commit_message_regex: "^chore", reject_non_dco_commits: true } : undefined,
    });
    this.settings = drawSettings(this, { usesRequests: seed % 2 === 1, scalesDown: seed % 4 >= 2 });
    this.referee = new Referee(this);
    this.cluster = new SimulatedCluster(this.pools, (name) => this.referee.operatorDeleted(name));
    this.machines = new Machines(this);
    this.pipelines = new Pipelines(this);
    this.people = new People(this);
    this.trace(`workflow ${this.workflow.name}`, features);
  }

  get head() {
    return this.commit(this.gitlab.branch);
  }

  get policy() {
    return this.settings.scaling.current.policy;
  }

  specOf(pool) {
    return this.settings.scaling.current.pools[this.pools.indexOf(pool)];
  }

  trace(text, fields = undefined) {
    if (!text.startsWith("debug")) this.lines.push([Date.now(), text, fields]);
  }

  commit(ref) {
    return this.gitlab.commits(ref)[0];
  }

  /** The newest commit of the target branch that this one has under it. */
  baseOf(sha) {
    const landed = new Set(this.gitlab.commits());
    return this.gitlab.commits(sha).find((commit) => landed.has(commit));
  }

  haveSameCounts(a, b) {
    return this.pools.every((pool) => countIn(a, pool) === countIn(b, pool));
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

  crash(replica = this.replica) {
    if (replica.kill())
      setTimeout(() => (this.replica = new Replica(this)), this.random.integer(1, 20) * SECOND);
  }

  async play(clock) {
    const { cluster, random, pipelines, people, referee, machines, features } = this;
    for (const pool of this.pools) {
      for (const name of nodeNames(pool, pool.firstCount)) machines.addRunning(name);
      cluster.scale(pool, random.integer(0, 2 * pool.firstCount));
    }
    if (features.prediction) {
      cluster.status.text = "version: 1\npools: []";
      cluster.status.object.data.demand = recordedRise(this.specOf(this.pools[0]), features.prediction);
    }
    await clock.tickAsync(STARTS_AT - NOW);
    this.replica = new Replica(this);
    for (let step = 0; step < INCIDENTS; step++) {
      const name = causeIncident(this);
      this.trace(`incident ${name}`, {
        replicas: [...cluster.replicas.values()],
        nodes: this.describeNodes(),
      });
      referee.noteNeed();
      await clock.tickAsync(random.integer(1, 90) * SECOND);
      if (random.chance(0.4)) people.mergeRequest();
      else people.applyRequest();
      if (random.chance(0.3)) people.changeOtherStack();
      if (random.chance(0.2)) pipelines.runSchedules(random.pick([1, 1, 1, 25]));
    }
    await this.calmDown(clock);
    referee.finalWhistle();
  }

  private async calmDown(clock) {
    const { cluster, pipelines, people, referee, machines } = this;
    this.hasFaults = false;
    cluster.refusesEvictions = false;
    cluster.stuckNode = undefined;
    this.trace("faults end");
    const isOver = () => referee.isServed && referee.keepsSchedule && pipelines.isIdle && machines.areSettled;
    // Long enough for the hour that a closed request stands, and a few orders after it.
    for (let round = 0; round < 45 && (round < 2 || !isOver()); round++) {
      people.mergeRequest();
      if (this.lastSaid(/^(error|info) .*outage/).startsWith("error")) people.deleteNodesWithoutMachine();
      if (pipelines.isIdle && this.pools.some((pool) => this.needsAnotherApply(pool)))
        pipelines.start(this.head);
      await clock.tickAsync(2 * MINUTE);
    }
    this.trace("the end", { replicas: [...cluster.replicas.values()], nodes: this.describeNodes() });
  }

  /** Running the pipeline again is the documented cure for a stall, and for lost nodes at the maximum. */
  private needsAnotherApply(pool) {
    const isOfPool = (fields) => fields.pool === this.specOf(pool).name && fields.state !== "awaiting-review";
    return (
      this.lastSaid(/stalled|Order is/, isOfPool).includes("stalled") ||
      (this.pipelines.lost.get(pool) > 0 && countIn(this.head, pool) === MAX_SIZE)
    );
  }

  private lastSaid(pattern, matches = () => true) {
    return this.lines.findLast(([, text, fields]) => pattern.test(text) && matches(fields))?.[1] ?? "";
  }

  private describeNodes() {
    const describe = ({ name, isReady, isSilent, isCordoned, removal }) =>
      [name, isSilent ? "silent" : !isReady && "starting", isCordoned && "cordoned", removal?.phase]
        .filter(Boolean)
        .join(" ");
    return this.cluster.snapshot().nodes.map(describe).join(", ");
  }
}

/** `sabotage` takes a safeguard away from the operator, to show that the referee notices. */
export async function playHistory(seed, { features = featuresOf(seed), sabotage = {} } = {}) {
  const clock = install({ now: NOW, toFake: ["Date", "performance", "setTimeout", "clearTimeout"] });
  const { random } = Math;
  try {
    const world = new World(seed, features, sabotage);
    Math.random = () => world.random.integer(0, 999) / 1000;
    await world.play(clock);
    return {
      faults: [...world.referee.faults],
      tally: world.referee.tally,
      story: () => storyOf(world.lines),
    };
  } finally {
    Math.random = random;
    clock.uninstall();
  }
}

function storyOf(lines) {
  return lines
    .map(
      ([at, text, fields]) =>
        `${new Date(at).toISOString().slice(11, 19)} ${text} ${JSON.stringify(fields ?? "")}`,
    )
    .join("\n");
}
