import { KubeApiError } from "../../informers/client/errors.js";
import { Operator } from "../../src/operator/operator.js";
import { Metrics } from "../../src/report/metrics.js";
import { SECOND } from "../planner/builders.js";
import { json } from "../sandbox/gitlab/index.js";

const never = () => new Promise(() => {});

/** One life of the real operator. Each of its calls can fail, be lost, or be its last. */
export class Replica {
  readonly operator;
  private isAlive = true;
  private sparedUntil = 0;

  constructor(private readonly world) {
    const { cluster, settings, sabotage } = world;
    this.operator = new Operator(settings, {
      cluster: {
        isSynced: () => this.isAlive && cluster.isSynced,
        snapshot: () => (sabotage.snapshot ?? ((all) => all))(cluster.snapshot()),
      },
      api: { namespace: "default", request: (request) => this.callCluster(request) },
      transport: (request) => this.callGitLab(request),
      log: (level, message, fields) => world.trace(`${level} ${message}`, fields),
      metrics: new Metrics(),
      mayWrite: () => true,
    });
    cluster.onChange = (change) => this.operator.onChange(change);
    this.operator.loop.start();
    if (cluster.isSynced) this.operator.onChange({ kind: "synced" });
  }

  kill() {
    if (!this.isAlive) return false;
    this.isAlive = false;
    this.world.cluster.onChange = () => {};
    void this.operator.stop();
    return true;
  }

  private async callCluster(request) {
    const { cluster, sabotage } = this.world;
    const perform = () =>
      (sabotage.cluster ?? ((_, proceed) => proceed()))(request, () => cluster.request(request));
    const fate = request.path.endsWith("/events")
      ? undefined
      : this.fate(request.path.includes("/configmaps") ? 0.03 : 0.15, [
          "crash",
          "crash-after",
          "refused",
          "lost",
        ]);
    if (fate === "crash" || !this.isAlive) return this.crash();
    if (fate === "refused") throw new KubeApiError("unavailable", { status: 503 });
    const answer = perform();
    if (fate === "lost") throw new KubeApiError("no answer");
    return fate === "crash-after" ? this.crash() : answer;
  }

  private async callGitLab(request) {
    const { random, people } = this.world;
    const perform = () => this.world.callGitLab(request);
    const writeFates = ["crash-after", "lost", "late", "race", "race", "push"];
    const isWrite = request.method !== "GET";
    const fate = this.fate(isWrite ? 0.4 : 0.03, ["crash", "429", "500", ...(isWrite ? writeFates : [])]);
    if (fate === "crash" || !this.isAlive) return this.crash();
    if (fate === "429")
      return { status: 429, headers: { "retry-after": String(random.integer(1, 40)) }, body: "Retry later" };
    if (fate === "500") return json(random.pick([500, 502, 503]), { message: "Broken" });
    if (fate === "race") people.addNote();
    if (fate === "push") return this.racePush(perform);
    // GitLab has no conditional force push, so one that outlives its timeout cannot be made safe.
    if (fate === "late" && !request.body?.includes('"force"')) {
      this.world.lateWrites++;
      setTimeout(() => void perform().then(() => this.world.lateWrites--), random.integer(31, 60) * SECOND);
      return never();
    }
    const answer = await perform();
    if (fate === "lost") return json(502, { message: "Bad Gateway" });
    return fate === "crash-after" ? this.crash() : answer;
  }

  /** A push that a forced one replaces is put back by the next few requests, so those meet no fault. */
  private racePush(perform) {
    this.world.people.pushToRequest();
    this.sparedUntil = Date.now() + 10 * SECOND;
    return perform();
  }

  private fate(chance, fates) {
    const { hasFaults, random } = this.world;
    const fate =
      this.isAlive && hasFaults && Date.now() >= this.sparedUntil && random.chance(chance)
        ? random.pick(fates)
        : undefined;
    if (fate) this.world.trace(`fault ${fate}`);
    return fate;
  }

  private crash() {
    this.world.crash(this);
    return never();
  }
}
