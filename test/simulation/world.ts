import { HOUR, MINUTE, NOW, SECOND } from "../planner/builders.js";
import { GitLabSandbox } from "../sandbox/gitlab/index.js";
import { Random } from "../sandbox/random.js";
import { ApiServer } from "./api-server.js";
import { Branch } from "./branch.js";
import { Cluster } from "./cluster.js";
import { featuresOf, modeOf, STARTS_AT } from "./features.js";
import { causeIncident, toggleExtraNode } from "./incidents.js";
import { Machines } from "./machines.js";
import { People } from "./people.js";
import { Pipelines } from "./pipelines.js";
import { FILE, firstFile, isAlike, NODE_CPU, placesIn, poolsFor } from "./pools.js";
import { Referee } from "./referee/index.js";
import { Replicas } from "./replica.js";
import { drawSettings, recordedRise } from "./settings.js";
import { formatStory } from "./story.js";
import { Time } from "./time.js";

const INCIDENTS = 12;
const CALM_ROUND_SECONDS = 30;
const CALM_ROUNDS = { least: 6, most: 160 };

/** One seeded history: a stretch of incidents and faults, then calm until every pod has room. */
class World {
  readonly lines = [];
  hasFaults = true;
  incidents = 0;
  private readonly draws = new Map();

  constructor(
    private readonly seed,
    readonly features,
    readonly sabotage,
  ) {
    // Apart, so that a seed keeps its incidents when the operator decides otherwise.
    this.script = new Random(`${seed} script`);
    this.random = new Random(seed);
    const { workflow, ...mode } = modeOf(seed);
    this.workflow = workflow;
    this.usesRequests = mode.usesRequests;
    this.time = new Time(() => this.referee.observe());
    this.pools = poolsFor(features);
    this.gitlab = this.openGitLab();
    this.settings = drawSettings(this, mode);
    this.branch = new Branch(this);
    this.cluster = new Cluster(this);
    this.api = new ApiServer(this);
    this.machines = new Machines(this);
    this.pipelines = new Pipelines(this);
    this.people = new People(this);
    this.replicas = new Replicas(this);
    this.referee = new Referee(this);
    this.tell("seed", `${seed}, with ${workflow.name}`, { ...mode, ...features });
  }

  get policy() {
    return this.settings.scaling.current.policy;
  }

  specOf(pool) {
    return this.settings.scaling.current.pools[this.pools.indexOf(pool)];
  }

  haveSameCounts(a, b) {
    return this.pools.every((pool) => isAlike(a, b, pool));
  }

  /** Draws that depend only on the time and the subject, so that one more call leaves the faults of the others. */
  randomFor(subject) {
    const key = `${this.seed} ${Math.floor(this.time.now / SECOND)} ${subject}`;
    this.draws.set(key, (this.draws.get(key) ?? 0) + 1);
    return new Random(`${key} ${this.draws.get(key)}`);
  }

  /** Adds a line to the story. */
  tell(who, text, fields = undefined) {
    this.lines.push({ at: this.time.now, who, text, fields });
  }

  describe() {
    const { cluster } = this;
    const describeNode = ({ name, isReady, isSilent, isCordoned, removal }) =>
      [
        `${name}:${cluster.podsOn(name).length}`,
        isSilent ? "silent" : !isReady && "starting",
        isCordoned && "cordoned",
        removal?.phase,
      ]
        .filter(Boolean)
        .join(" ");
    const nodes = Array.from(cluster.nodes.values(), ({ slim }) => describeNode(slim)).join(", ");
    return { nodes, pending: cluster.podsOn(undefined).length };
  }

  async play() {
    const { script, time, pipelines, people } = this;
    this.populate();
    time.skip(STARTS_AT - NOW);
    this.sabotage.setUp?.(this);
    this.replicas.start();
    while (this.incidents < INCIDENTS) {
      await causeIncident(this);
      await time.pass(script.integer(1, 90));
      if (script.chance(0.4)) people.mergeRequest();
      else people.applyRequest();
      if (script.chance(0.3)) people.playManualJobs();
      if (script.chance(0.3)) people.changeOtherStack();
      if (script.chance(0.2)) pipelines.runSchedules(script.pick([1, 1, 1, 25]));
    }
    await this.calmDown();
    this.tell("the end", "", this.describe());
    this.referee.finalWhistle();
  }

  /** Nobody does anything for hours. The operator is run for a minute at the start, halfway and at the end. */
  async wait(ms) {
    await this.time.pass(60);
    for (let half = 0; half < 2; half++) {
      this.referee.hindrances.note("operator", ms / 2 - MINUTE);
      this.time.skip(ms / 2);
      await this.time.pass(60);
    }
  }

  private openGitLab() {
    const { script, time, features } = this;
    const gitlab = new GitLabSandbox({ files: { [FILE]: firstFile(this.pools) } });
    Object.assign(gitlab.rules, {
      hasCi: !this.workflow.hasNoCi,
      signsCommits: script.chance(0.3),
      needsFastForward: script.chance(0.3),
      pushRules: script.maybe(0.3, () => ({ commit_message_regex: "^chore", reject_non_dco_commits: true })),
    });
    // Whatever GitLab does, it does by its own clock.
    return new Proxy(gitlab, {
      get(_, key) {
        const value = gitlab[key];
        if (typeof value !== "function") return value;
        return (...args) => time.withSkew(features.gitlabSkewMs ?? 0, () => value.apply(gitlab, args));
      },
    });
  }

  private populate() {
    const { cluster, machines, features, script, api } = this;
    for (const pool of this.pools)
      for (const place of placesIn(this.branch.config, pool)) machines.addRunning(place);
    if (features.hasExtraNodes) toggleExtraNode(this, 0);
    for (const workload of cluster.workloads) {
      const share = (workload.pool.firstCount * NODE_CPU) / (features.podSizes?.length ?? 1);
      cluster.scale(workload, script.integer(0, Math.floor(share / workload.cpu)));
    }
    if (!features.prediction) return;
    api.status.text = "version: 1\npools: []";
    api.status.object.data.demand = recordedRise(this.specOf(this.pools[0]), features.prediction);
  }

  /** People do their part, but step in only where the referee finds that the operator cannot go on. */
  private async calmDown() {
    const { api, pipelines, people, referee, machines, time } = this;
    this.hasFaults = api.refusesEvictions = false;
    api.stuckNode = undefined;
    this.tell("calm", "the faults end", this.describe());
    const isOver = () =>
      referee.stalls.areAllServed &&
      pipelines.toCome.length === 0 &&
      machines.running.length === machines.all.length;
    for (let round = 0; round < CALM_ROUNDS.most && (round < CALM_ROUNDS.least || !isOver()); round++) {
      people.mergeRequest();
      people.playManualJobs();
      const cure = referee.stalls.takeCure();
      if (cure === "apply again") people.applyAgain();
      if (cure === "delete Nodes") people.deleteNodesWithoutMachine();
      if (cure === "wait an hour") await this.wait(HOUR);
      await time.pass(CALM_ROUND_SECONDS);
    }
  }
}

/** `sabotage` takes a safeguard away from the operator, to show that the referee notices. Its `setUp` lays the trap. */
export async function playHistory(seed, { features = featuresOf(seed), sabotage = {} } = {}) {
  const { random } = Math;
  const world = new World(seed, features, sabotage);
  try {
    Math.random = () => world.randomFor("jitter").integer(0, 999) / 1000;
    await world.play();
    const { faults, unpreventable, tally } = world.referee;
    return {
      faults: [...faults],
      unpreventable: [...unpreventable],
      tally,
      story: () => formatStory(world.lines),
    };
  } finally {
    Math.random = random;
  }
}
