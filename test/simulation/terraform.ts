// What an apply does to the machines. It plans when it starts, so it does not replace a machine that is lost later.
import { includes, placesIn } from "./pools.js";

const REPLACEMENT_BATCHES = 3;

export function planFor({ machines: { managed }, pools }, config) {
  const wanted = managed.filter(({ place }) => includes(config, place));
  const outdated = wanted.filter(({ image }) => image !== config.image);
  const hasSuccessor = ({ place }) =>
    wanted.some((each) => each.place === place && each.image === config.image);
  return {
    create: pools
      .flatMap((pool) => placesIn(config, pool))
      .filter((place) => !managed.some((each) => each.place === place)),
    destroy: managed.filter((machine) => !wanted.includes(machine)),
    replace: outdated.filter((machine) => !hasSuccessor(machine)),
    /** Left by a create-before-destroy that stopped halfway. */
    deposed: outdated.filter(hasSuccessor),
  };
}

/**
 * A `failed` apply does nothing, and a `partial` one fails halfway. Two are green all the same: a `hollow` one
 * does nothing, and of a `short` one the last machine never comes.
 */
export async function carryOut(world, apply) {
  const { plan, fate } = apply;
  if (fate === "failed" || fate === "hollow") return;
  for (const machine of [...plan.destroy, ...plan.deposed]) destroy(world, machine, apply);
  const created = plan.create.slice(0, { partial: 1, short: -1 }[fate]);
  for (const place of created) world.machines.start(place, apply);

  const batches = world.features.replacement === "at once" ? 1 : REPLACEMENT_BATCHES;
  const size = Math.ceil(plan.replace.length / batches);
  for (let first = 0; first < plan.replace.length; first += size) {
    await replace(world, plan.replace.slice(first, first + size), apply);
    if (fate === "partial") return;
  }
}

async function replace(world, batch, apply) {
  const { machines, features, time, random } = world;
  const steps = [
    () => batch.forEach((machine) => destroy(world, machine, apply)),
    () => {
      for (const place of new Set(batch.map((machine) => machine.place)))
        if (!machines.all.some((each) => each.place === place && each.image === apply.config.image))
          machines.start(place, apply);
    },
  ];
  if (features.replacement === "create before destroy") steps.reverse();
  for (const step of steps) {
    step();
    await time.sleep(random.integer(40, 70));
    if (apply.fate === "partial") return;
  }
}

function destroy(world, machine, apply) {
  const { machines, referee, branch } = world;
  if (!machines.all.includes(machine)) return;
  world.tell("terraform", `destroys ${machine.name}`);
  referee.kills.judge(machine, apply);
  if (!apply.isShown && includes(branch.config, machine.place)) machines.lose(machine);
  else machines.destroy(machine);
}
