import type { Host } from "../board/host.js";
import { groupSimilar } from "../pools/similar.js";
import type { Supply } from "../pools/supply.js";
import type { Scene } from "../scene.js";
import type { Work } from "../work.js";
import { couldTake, type Batch } from "./batches.js";
import { chooseOffer, scoreTrial, type Choice, type Offer } from "./expanders.js";
import { firstFit, type Opener } from "./first-fit.js";

/** Adds nodes for the batches, from the best pool first, until no pool can help. Returns each round's choices. */
export function* growFor(scene: Scene, batches: readonly Batch[]): Work<Choice[][]> {
  const families = groupSimilar(scene.supplies, scene.policy);
  const rounds: Choice[][] = [];
  for (let left = batches; left.length > 0;) {
    const offers: Offer[] = [];
    const absent: Choice[] = [];
    for (const family of families) {
      const offer = yield* tryFamily(scene, family, left);
      if (offer) offers.push(offer);
      // Said once, not in every round.
      else if (rounds.length === 0) absent.push(absenceOf(family));
    }
    const chosen = chooseOffer(offers);
    if (!chosen) break;
    rounds.push([...chosen.choices, ...absent]);
    left = yield* firstFit(scene, left, [], openerFor(scene, chosen.winner.family));
  }
  return rounds;
}

function absenceOf(family: readonly Supply[]): Choice {
  const obstacles = family.flatMap((supply) => supply.obstacle()?.reason ?? []);
  const reason =
    obstacles.length === family.length
      ? obstacles.join(", and ")
      : "none of the pods that are left fits its new node";
  return { pools: family.map(({ name }) => name), won: false, reason };
}

function* tryFamily(
  scene: Scene,
  family: readonly Supply[],
  batches: readonly Batch[],
): Work<Offer | undefined> {
  if (family.every((supply) => supply.obstacle())) return undefined;
  const rollback = scene.board.checkpoint();
  const open = openerFor(scene, family);
  const hosts: Host[] = [];
  // The others would only walk past every new host.
  const hopeful = batches.filter(
    ({ pods: [pod], candidates }) =>
      candidates.length > 0 || (pod && family.some((supply) => couldTake(supply, scene.judge(pod)))),
  );
  yield* firstFit(scene, hopeful, [], (check) => {
    const opened = open(check);
    hosts.push(...opened);
    return opened;
  });
  const pods = hopeful.flatMap((batch) => batch.pods.filter((pod) => scene.board.seatOf(pod)));
  const offer = hosts.length > 0 ? scoreTrial({ family, hosts, pods }, scene.policy.expanders) : undefined;
  rollback();
  return offer;
}

/** Takes each node from the smallest pool that suits the pod, which keeps similar pools level. */
function openerFor({ board }: Scene, family: readonly Supply[]): Opener {
  return (check) => {
    for (const supply of family.toSorted((a, b) => a.nodeCount - b.nodeCount)) {
      if (!couldTake(supply, check)) continue;
      const rollback = board.checkpoint();
      const opened: Host[] = [];
      // A pod that needs the third zone in turn costs the two nodes before it as well.
      for (let step = 0; step < supply.unitsPerRound && !supply.obstacle(); step++) {
        opened.push(...supply.grow());
        if (opened.some((host) => !check(host))) return opened;
      }
      rollback();
    }
    return [];
  };
}
