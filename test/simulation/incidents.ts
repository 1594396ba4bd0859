// What can happen in a history, beside the faults of single calls and applies.
import { HOUR } from "../planner/builders.js";
import { MAX_SIZE, NODE_CPU } from "./pools.js";

/** Draws one and carries it out. */
export async function causeIncident(world) {
  const { script, features } = world;
  const workload = script.pick(world.cluster.workloads);
  const all = Object.entries({
    ...demand(world, workload),
    ...troubles(world),
    ...edits(world, workload.pool),
    ...(features.hasReboots && absences(world)),
  });
  const special = Object.entries(habits(world, workload.pool)).filter(([, incident]) => incident);
  // Few things go wrong while nobody needs a node, so a history begins with a change of demand.
  const choices = world.incidents++ === 0 ? all.slice(0, 4) : [...all, ...special, ...special];
  const [name, incident] = script.pick(choices);
  world.tell("incident", name, world.describe());
  await incident();
}

function demand({ cluster, script }, workload) {
  const { replicas, cpu } = workload;
  const most = Math.floor(NODE_CPU / cpu) * (MAX_SIZE + 2);
  const [more, fraction] = [script.integer(1, 6), script.integer(0, 9) / 10];
  const burst = () => cluster.scale(workload, Math.min(most, replicas + more));
  return {
    burst,
    "another burst": burst,
    ebb: () => cluster.scale(workload, Math.floor(replicas * fraction)),
    "another ebb": () => cluster.scale(workload, Math.max(0, replicas - 3)),
    "a third burst": burst,
  };
}

/** Most of what can go wrong needs a node that is being removed, so half of the draws go to one. */
function withMachine(world, act) {
  const { machines, cluster, random } = world;
  return () => {
    const running = machines.running.filter(({ place }) => !place.isExtra);
    const cordoned = running.filter(({ name }) => cluster.node(name)?.isCordoned);
    const machine = random.pick(cordoned.length > 0 && random.chance(0.5) ? cordoned : running);
    if (!machine || !cluster.nodes.has(machine.name)) return;
    world.tell("incident", `  it is ${machine.name}`);
    act(machine);
  };
}

function troubles(world) {
  const { cluster, api, machines, random, time, replicas } = world;
  return {
    crash: () => replicas.crash(),
    "damaged status": () => damageStatus(world),
    "lost node": withMachine(world, (machine) => machines.lose(machine)),
    "broken cache": () => {
      cluster.setSynced(false);
      time.after(random.integer(1, 60), () => cluster.setSynced(true));
    },
    budget: () => (api.refusesEvictions = !api.refusesEvictions),
    webhook: withMachine(world, ({ name }) => (api.stuckNode = name)),
    "local volume": withMachine(world, (machine) => {
      // Only a pod can bind one, so the node must take pods.
      if (cluster.node(machine.name).isCordoned) return;
      machine.volumeBoundAt ??= time.now;
      cluster.bindVolume(machine.name);
    }),
  };
}

function edits({ people, random }, pool) {
  return {
    note: () => people.addNote(),
    "change by hand": () => people.resize(pool, random.pick([1, 1, -1, -2])),
    revert: () => people.revert(),
    review: () => (random.chance(0.6) ? people.pushToRequest() : people.closeRequest()),
  };
}

function absences(world) {
  const { machines, cluster, random } = world;
  const seconds = () => random.pick([30, 60, 100, 300]);
  return {
    reboot: withMachine(world, (machine) => machines.drainAndReboot(machine, seconds())),
    "power cut": withMachine(world, (machine) => machines.silence(machine, seconds())),
    uncordon: withMachine(world, ({ name }) => cluster.setCordoned(name, false)),
    outage: () => {
      const length = random.integer(60, 400);
      for (const machine of machines.running) machines.silence(machine, length + random.integer(0, 20));
    },
  };
}

/** Those that only some teams have. */
function habits(world, pool) {
  const { features, people, random, replicas } = world;
  return {
    "long wait": features.hasLongWaits && (() => world.wait(random.pick([2, 26, 70]) * HOUR)),
    "old apply run again": features.rerunsOldApplies && (() => people.rerunOldApply()),
    "apply from a laptop":
      features.hasLaptops && (() => people.applyFromLaptop(pool, random.pick([0, 1, 3, -1]))),
    "new image": features.replacement && (() => people.changeImage()),
    "forced push": features.hasForcedPushes && (() => people.forcePush(random.integer(1, 2))),
    // Without a `nodeIndex`, nothing tells an extra node that comes or goes from one of the count.
    "extra node":
      features.hasExtraNodes && !features.hasNoIndex && (() => toggleExtraNode(world, random.integer(0, 1))),
    "lost lease": features.losesLease && (() => replicas.loseLease()),
  };
}

/** It matches the first pool's selector, and no count makes it. */
export function toggleExtraNode({ machines, pools: [pool] }, number) {
  const name = `extra-${number}`;
  if (machines.named(name)) machines.destroy(machines.named(name));
  else machines.addRunning({ name, pool, zone: pool.zones[0], isExtra: true });
}

/** A running leader writes it again from memory, so the damage mostly comes with a crash. */
function damageStatus({ random, api: { status }, replicas, referee }) {
  const { text = "" } = status;
  random.pick([
    () => (status.text = undefined),
    () => (status.text = random.pick(["", ...status.written])),
    () => (status.text = text.slice(0, random.integer(0, text.length))),
    () => (status.text = text.replace(/(?<=facts:.*: )\d+/s, "9")),
    () => (status.isForbidden = !status.isForbidden),
  ])();
  referee.hindrances.note("status");
  if (random.chance(0.7)) replicas.crash();
}
