import type { Host } from "../board/host.js";
import type { Pod } from "../cluster.js";
import { sum } from "../collections.js";
import { FULL, isLasting } from "../rules/misfit.js";
import type { Check } from "../rules/rule.js";
import type { Scene } from "../scene.js";
import type { Work } from "../work.js";
import type { Batch } from "./batches.js";

const PODS_PER_STEP = 100;

/** Gives further hosts, one of which passes the check, or none. */
export type Opener = (check: Check) => readonly Host[];

/** A batch's walk over a growing list of hosts. It never returns to one that refused for good. */
export class Walk {
  private readonly kept: Host[];
  private position = 0;

  constructor(
    candidates: readonly Host[],
    private readonly hosts: readonly Host[],
  ) {
    this.kept = [...candidates];
  }

  get candidates(): Host[] {
    return [...this.kept, ...this.hosts.slice(this.position)];
  }

  firstThatPasses({ shape: { requests } }: Pod, check: Check): Host | undefined {
    const { cpu = 0, memory = 0 } = requests;
    for (let index = 0; ;) {
      const isKept = index < this.kept.length;
      const host = isKept ? this.kept[index] : this.hosts[this.position];
      if (!host) return undefined;
      const misfit = host.isTooFullFor(cpu, memory) ? FULL : check(host);
      if (!misfit) return host;
      if (!isKept) this.position++;
      if (!isLasting(misfit)) this.kept[index++] = host;
      else if (isKept) this.kept.splice(index, 1);
    }
  }
}

/** Places each pod on the first host that takes it, opening more if it may. Returns what is left. */
export function* firstFit(
  scene: Scene,
  batches: readonly Batch[],
  offered: readonly Host[],
  open?: Opener,
): Work<Batch[]> {
  const hosts = [...offered];
  let queues = batches.map(({ pods, candidates }) => ({ pods, walk: new Walk(candidates, hosts) }));
  // One pod's place can open another's, through affinity or spread, so go round until nothing moves.
  for (let before = Infinity; sum(queues, ({ pods }) => pods.length) < before;) {
    before = sum(queues, ({ pods }) => pods.length);
    for (const queue of queues) queue.pods = yield* placeAll(queue.pods, queue.walk);
    queues = queues.filter(({ pods }) => pods.length > 0);
  }
  return queues.map(({ pods, walk }) => ({ pods, candidates: walk.candidates }));

  function* placeAll(pods: readonly Pod[], walk: Walk): Work<Pod[]> {
    const left: Pod[] = [];
    let refused: Check | undefined;
    for (const [index, pod] of pods.entries()) {
      const check = scene.judge(pod);
      let host = check === refused ? undefined : walk.firstThatPasses(pod, check);
      if (!host && open && check !== refused) {
        hosts.push(...open(check));
        host = walk.firstThatPasses(pod, check);
      }
      if (host) scene.board.place(pod, host);
      else left.push(pod);
      refused = host ? undefined : check;
      if (index % PODS_PER_STEP === 0) yield;
    }
    return left;
  }
}
