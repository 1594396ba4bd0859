import { SECOND } from "../planner/builders.js";
import { poolOf } from "./pools.js";

/** The machines behind the nodes: how they start, reboot, lose their network and go. */
export class Machines {
  /** By name. `timer` is the next thing to happen to one that is starting or away. */
  private readonly all = new Map();
  /** By pool. */
  readonly lastStarts = new Map();

  constructor(private readonly world) {}

  get names() {
    return [...this.all.keys()];
  }

  /** Those that are Ready, with nothing about to happen to them. */
  get running() {
    return this.names.filter((name) => !this.all.get(name).timer);
  }

  get areSettled() {
    return this.running.length === this.all.size;
  }

  get isAnyStarting() {
    return [...this.all.values()].some(({ timer, awaySince }) => timer && awaySince === undefined);
  }

  registered(pool) {
    return this.names.filter((name) => poolOf(name) === pool && this.all.get(name).isRegistered);
  }

  awaySince(name) {
    return this.all.get(name)?.awaySince;
  }

  addRunning(name) {
    this.all.set(name, { isRegistered: true });
    this.world.cluster.report(name, "True");
  }

  start(name, onRegistered) {
    const { cluster, random } = this.world;
    const machine = {};
    this.lastStarts.set(poolOf(name), Date.now());
    this.all.set(name, machine);
    this.after(name, random.integer(2, 30), () => {
      machine.isRegistered = true;
      cluster.report(name, "False");
      onRegistered();
      this.after(name, random.integer(5, 30), () => cluster.report(name, "True"));
    });
  }

  destroy(name) {
    const { cluster, features } = this.world;
    const { timer, isRegistered } = this.all.get(name);
    clearTimeout(timer);
    this.all.delete(name);
    cluster.volumes.delete(name);
    if (!isRegistered || !cluster.nodes.has(name)) return;
    if (!features.keepsNodeObjects) cluster.removeNode(name);
    else if (!cluster.node(name).isSilent) cluster.report(name, "Unknown");
  }

  /** As after a power cut, or while the network is down. */
  silence(name, seconds, onBack = () => {}) {
    const machine = this.all.get(name);
    machine.awaySince = Date.now();
    this.world.cluster.report(name, "Unknown");
    this.after(name, seconds, () => {
      machine.awaySince = undefined;
      this.world.cluster.report(name, "True");
      onBack();
    });
  }

  /** As kured does it, which ends with an uncordon whatever has happened meanwhile. */
  drainAndReboot(name, seconds) {
    const { cluster, referee, features } = this.world;
    if (cluster.node(name).isCordoned || features.keepsNodeObjects) return this.silence(name, seconds);
    cluster.setCordoned(name, true);
    cluster.drain(name);
    this.silence(name, seconds, () => {
      referee.personUncordoned(name);
      cluster.setCordoned(name, false);
    });
  }

  private after(name, seconds, step) {
    const machine = this.all.get(name);
    machine.timer = setTimeout(() => {
      machine.timer = undefined;
      step();
    }, seconds * SECOND);
  }
}
