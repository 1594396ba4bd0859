/** The machines behind the nodes: how they start, reboot, lose their network and go. */
export class Machines {
  /**
   * Each has a `name`, a `place`, an `image`, the `apply` that made it, and the times `madeAt`, `joinedAt`,
   * `readyAt` and `awaySince`. `timer` is the next thing to happen to one that is starting or away.
   */
  all = [];
  /** The places whose machine went in a way that GitLab does not show, until another has joined. */
  readonly lostPlaces = new Set();
  /** By pool, when a machine of its count last joined. */
  readonly lastJoins = new Map();

  constructor(private readonly world) {}

  /** Those that are Ready, with nothing about to happen to them. */
  get running() {
    return this.all.filter(({ timer }) => !timer);
  }

  get isAnyStarting() {
    return this.all.some(({ readyAt }) => readyAt === undefined);
  }

  /** Those that Terraform has made. */
  get managed() {
    return this.all.filter(({ place }) => !place.isExtra);
  }

  named(name) {
    return this.all.find((machine) => machine.name === name);
  }

  addRunning(place) {
    const { now } = this.world.time;
    const machine = { name: place.name, place, image: 1, madeAt: now, joinedAt: now, readyAt: now };
    this.all.push(machine);
    this.world.cluster.report(machine, "True");
  }

  start(place, apply) {
    const { cluster, random, time, features } = this.world;
    const { image } = apply.config;
    // Two machines of one place cannot have the same name.
    const name =
      features.replacement === "create before destroy" && image > 1 ? `${place.name}-v${image}` : place.name;
    const machine = { name, place, image, apply, madeAt: time.now };
    this.all.push(machine);
    this.after(machine, random.integer(2, 30), () => {
      machine.joinedAt = time.now;
      this.lostPlaces.delete(place);
      this.lastJoins.set(place.pool, time.now);
      this.world.tell("cluster", `${name} joins`);
      cluster.report(machine, "False");
      this.after(machine, random.integer(5, 30), () => {
        machine.readyAt = time.now;
        this.world.tell("cluster", `${name} is Ready`);
        cluster.report(machine, "True");
      });
    });
  }

  destroy(machine) {
    const { cluster, features } = this.world;
    const { name, place } = machine;
    clearTimeout(machine.timer);
    this.all = this.all.filter((each) => each !== machine);
    cluster.volumes.delete(name);
    if (machine.joinedAt === undefined || !cluster.nodes.has(name)) return;
    if (!features.keepsNodeObjects || place.isExtra) cluster.removeNode(name);
    else if (!cluster.node(name).isSilent) cluster.report(machine, "Unknown");
  }

  lose(machine) {
    this.lostPlaces.add(machine.place);
    this.destroy(machine);
  }

  /** As after a power cut, or while the network is down. */
  silence(machine, seconds, onBack = () => {}) {
    const { cluster, time } = this.world;
    machine.awaySince = time.now;
    cluster.report(machine, "Unknown");
    this.after(machine, seconds, () => {
      machine.awaySince = undefined;
      this.world.tell("cluster", `${machine.name} is back`);
      cluster.report(machine, "True");
      onBack();
    });
  }

  /** As kured does it, which ends with an uncordon whatever has happened meanwhile. */
  drainAndReboot(machine, seconds) {
    const { cluster, features } = this.world;
    // The cordon would stay on the Node object of a machine that is destroyed meanwhile, and nobody would lift it.
    if (!features.keepsNodeObjects) cluster.setCordoned(machine.name, true);
    if (!features.keepsNodeObjects) cluster.evict(cluster.podsOn(machine.name));
    this.silence(machine, seconds, () => cluster.setCordoned(machine.name, false));
  }

  private after(machine, seconds, step) {
    machine.timer = this.world.time.after(seconds, () => {
      machine.timer = undefined;
      step();
    });
  }
}
