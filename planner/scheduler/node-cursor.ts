import type { Pod } from "../model/cluster.js";
import type { NodeInfo } from "./cluster/node-info.js";
import { FULL, isPermanent } from "./filters/failure.js";
import type { Filter } from "./filters/filter.js";

/** A pod group's position in a growing list of nodes. It never returns to one that refused for good. */
export class NodeCursor {
  private readonly kept: NodeInfo[];
  private position = 0;

  constructor(
    candidates: readonly NodeInfo[],
    private readonly nodeInfos: readonly NodeInfo[],
  ) {
    this.kept = [...candidates];
  }

  get candidates(): NodeInfo[] {
    return [...this.kept, ...this.nodeInfos.slice(this.position)];
  }

  firstThatPasses({ shape: { requests } }: Pod, filter: Filter): NodeInfo | undefined {
    const { cpu = 0, memory = 0 } = requests;
    for (let index = 0; ;) {
      const isKept = index < this.kept.length;
      const nodeInfo = isKept ? this.kept[index] : this.nodeInfos[this.position];
      if (!nodeInfo) return undefined;
      const failure = nodeInfo.isTooFullFor(cpu, memory) ? FULL : filter(nodeInfo);
      if (!failure) return nodeInfo;
      if (!isKept) this.position++;
      if (!isPermanent(failure)) this.kept[index++] = nodeInfo;
      else if (isKept) this.kept.splice(index, 1);
    }
  }
}
