import { MINUTE, SECOND } from "../planner/builders.js";
import { json } from "../sandbox/gitlab/index.js";
import { KubeApiError, Metrics, Operator } from "./program.js";

// An operator cannot know for this long whether a write without an answer will still land.
const DOUBT_MS = 2 * MINUTE;
const TAKEOVER_SECONDS = 15;

const never = () => new Promise(() => {});
const unchanged = (request, proceed) => proceed(request);
const metrics = new Metrics();

/** The operator's processes. There are two while one that has lost the lease is still running. */
export class Replicas {
  /** Absent between a crash or the loss of the lease, and the start of the next. */
  leader;
  /** Writes that the operator has given up on, and that GitLab has yet to carry out. */
  lateWrites = 0;
  private readonly alive = new Set();

  constructor(private readonly world) {}

  start() {
    this.world.tell("operator", "starts");
    this.leader = new Replica(this.world);
    this.alive.add(this.leader);
    this.leader.start();
  }

  onChange(change) {
    for (const { operator } of this.alive) operator.onChange(change);
  }

  isAlive(replica) {
    return this.alive.has(replica);
  }

  crash(replica = this.leader) {
    if (!this.alive.delete(replica)) return;
    void replica.operator.stop();
    if (replica === this.leader) this.replaceLeader(this.world.randomFor("restart").integer(1, 20));
  }

  loseLease() {
    const { leader } = this;
    if (!leader) return;
    this.replaceLeader(TAKEOVER_SECONDS);
    this.world.time.after(3 * TAKEOVER_SECONDS, () => this.crash(leader));
  }

  private replaceLeader(seconds) {
    this.leader = undefined;
    this.world.time.after(seconds, () => this.start());
  }
}

/** One life of the real operator. Each of its calls can fail, be lost, or be its last. */
class Replica {
  readonly operator;
  private sparedUntil = 0;

  constructor(private readonly world) {
    const { cluster, settings, sabotage, replicas } = world;
    this.operator = new Operator(settings, {
      cluster: {
        isSynced: () => this.isAlive && cluster.isSynced,
        snapshot: () => (sabotage.snapshot ?? ((all) => all))(cluster.snapshot()),
      },
      api: { namespace: "default", request: (request) => this.callCluster(request) },
      transport: (request) => this.callGitLab(request),
      log: (level, message, fields) =>
        level !== "debug" && this.isAlive && world.tell("log", `${level} ${message}`, fields),
      metrics,
      mayWrite: sabotage.mayWrite ?? (() => replicas.leader === this),
    });
    // It only feeds a gauge.
    this.operator.removable.stop();
  }

  private get isAlive() {
    return this.world.replicas.isAlive(this);
  }

  start() {
    this.operator.loop.start();
    if (this.world.cluster.isSynced) this.operator.onChange({ kind: "synced" });
  }

  private async callCluster(request) {
    const { api, sabotage } = this.world;
    const isStatus = request.path.includes("/configmaps");
    const isEvent = request.path.endsWith("/events");
    const faults = this.world.randomFor(`${request.method} ${request.path.replace(/\d/g, "")}`);
    const fate = isEvent
      ? undefined
      : this.fate(faults, isStatus ? 0.03 : 0.15, [
          "crash",
          "crash-after",
          "refused",
          "lost",
          ...this.slowFates,
        ]);
    if (fate === "crash" || !this.isAlive) return this.crash();
    if (request.method !== "GET" && !isStatus && !isEvent) this.noteWrite();
    if (fate === "refused") throw new KubeApiError("unavailable", { status: 503 });
    const answer = (sabotage.cluster ?? unchanged)(request, (sent) => api.request(sent));
    if (fate === "lost") throw new KubeApiError("no answer");
    if (fate === "slow") await this.outlastLease();
    return fate === "crash-after" ? this.crash() : answer;
  }

  private async callGitLab(request) {
    const { people, referee, replicas, time } = this.world;
    const faults = this.world.randomFor(
      `${request.method} ${request.url.replace(/\?.*|[\da-f]{40}|\d/g, "")}`,
    );
    const isWrite = request.method !== "GET";
    const fates = [
      "crash",
      "429",
      "500",
      ...(isWrite ? ["crash-after", "lost", "late", "race", "race", "push"] : this.slowFates),
    ];
    const fate = this.fate(faults, isWrite ? 0.4 : 0.03, fates);
    if (fate === "crash" || !this.isAlive) return this.crash();
    if (isWrite && fate) referee.hindrances.note("operator", DOUBT_MS);
    if (fate === "429")
      return { status: 429, headers: { "retry-after": String(faults.integer(1, 40)) }, body: "Retry later" };
    if (fate === "500") return json(faults.pick([500, 502, 503]), { message: "Broken" });
    const isCommit = isWrite && request.url.endsWith("/commits");
    if (isCommit) this.noteWrite();
    const circumstances = isCommit && referee.circumstances();
    const perform = () => this.send(request, circumstances);
    if (fate === "race") people.addNote();
    if (fate === "push") this.racePush();
    // GitLab has no conditional force push, so one that outlives its timeout cannot be made safe.
    if (fate === "late" && !request.body?.includes('"force"')) {
      replicas.lateWrites++;
      time.after(faults.integer(31, 60), () => void perform().then(() => replicas.lateWrites--));
      return never();
    }
    const answer = await perform();
    if (fate === "lost") return json(502, { message: "Bad Gateway" });
    if (fate === "slow") await this.outlastLease();
    return fate === "crash-after" ? this.crash() : answer;
  }

  private async send(request, circumstances) {
    const { sabotage, gitlab, referee, branch } = this.world;
    const response = await (sabotage.gitlab ?? unchanged)(request, gitlab.handle);
    if (circumstances && response.status === 201)
      referee.operatorCommitted(branch.commit(JSON.parse(response.body).id), circumstances);
    if (request.method !== "GET") referee.inspectAppliedRequest();
    return response;
  }

  private noteWrite() {
    const { replicas, referee } = this.world;
    if (replicas.leader && replicas.leader !== this) referee.fault("a replica wrote without the lease");
  }

  private get slowFates() {
    return this.world.features.losesLease ? ["slow"] : [];
  }

  /** The answer comes when another replica has taken over. */
  private outlastLease() {
    const { replicas, time } = this.world;
    if (replicas.leader === this) replicas.loseLease();
    return time.sleep(TAKEOVER_SECONDS + 5);
  }

  /** A push that a forced one replaces is put back by the next few requests, so those meet no fault. */
  private racePush() {
    this.world.people.pushToRequest();
    this.sparedUntil = this.world.time.now + 10 * SECOND;
  }

  private fate(faults, chance, fates) {
    const { hasFaults, features, time, referee } = this.world;
    if (!hasFaults || !features.faultRate || !this.isAlive || time.now < this.sparedUntil) return undefined;
    if (!faults.chance(chance * features.faultRate)) return undefined;
    const fate = faults.pick(fates);
    this.world.tell("fault", fate);
    referee.hindrances.note("operator");
    return fate;
  }

  private crash() {
    this.world.replicas.crash(this);
    return never();
  }
}
