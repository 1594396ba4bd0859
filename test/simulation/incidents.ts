// What can happen in a history, beside the faults of single calls.

/** Draws one, carries it out and returns its name. */
export function causeIncident(world) {
  const { pools, random, features } = world;
  const pool = pools.length > 1 ? random.pick(pools) : pools[0];
  const incidents = { ...everydayIncidents(world, pool), ...(features.hasReboots && absences(world)) };
  const [name, incident] = random.pick(Object.entries(incidents));
  incident();
  return name;
}

function everydayIncidents(world, pool) {
  const { cluster, random, pipelines, people, machines } = world;
  const replicas = cluster.replicas.get(pool);
  const burst = () => cluster.scale(pool, Math.min(22, replicas + random.integer(1, 6)));
  const ready = machines.running.filter((name) => cluster.node(name)?.isReady);
  return {
    burst,
    "another burst": burst,
    ebb: () => cluster.scale(pool, random.integer(0, replicas)),
    "another ebb": () => cluster.scale(pool, Math.max(0, replicas - 3)),
    crash: () => world.crash(),
    "damaged status": () => damageStatus(world),
    "lost node": () => ready.length > 0 && pipelines.lose(random.pick(ready)),
    "broken cache": () => {
      cluster.setSynced(false);
      setTimeout(() => cluster.setSynced(true), random.integer(1, 60) * 1000);
    },
    budget: () => (cluster.refusesEvictions = !cluster.refusesEvictions),
    webhook: () => (cluster.stuckNode = random.pick([...ready, undefined])),
    "local volume": () => ready.length > 0 && bindVolume(world, random.pick(ready)),
    note: () => people.addNote(),
    "change by hand": () => (random.chance(0.5) ? people.raise(pool) : people.revert()),
    review: () => (random.chance(0.6) ? people.pushToRequest() : people.closeRequest()),
  };
}

function absences({ machines, random }) {
  const { running } = machines;
  const some = (leave) => () =>
    running.length > 0 && leave(random.pick(running), random.pick([30, 60, 100, 300]));
  return {
    reboot: some((name, seconds) => machines.drainAndReboot(name, seconds)),
    "power cut": some((name, seconds) => machines.silence(name, seconds)),
    outage: () => {
      const seconds = random.integer(60, 400);
      for (const name of running) machines.silence(name, seconds + random.integer(0, 20));
    },
  };
}

/** Once the lower count may have been sent, nothing can save a volume that is bound then. */
function bindVolume({ cluster, pipelines }, name) {
  if (cluster.node(name).removal?.phase !== "writing" && !pipelines.mayDestroy(name))
    cluster.bindVolume(name);
}

/** A running leader writes it again from memory, so the damage mostly comes with a crash. */
function damageStatus(world) {
  const { random } = world;
  const { status } = world.cluster;
  const { text = "" } = status;
  random.pick([
    () => (status.text = undefined),
    () => (status.text = random.pick(["", ...status.written])),
    () => (status.text = text.slice(0, random.integer(0, text.length))),
    () => (status.text = text.replace(/arrived: \d+/, "arrived: 9")),
    () => (status.isForbidden = !status.isForbidden),
  ])();
  if (random.chance(0.7)) world.crash();
}
