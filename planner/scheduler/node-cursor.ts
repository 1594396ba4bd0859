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
    return this.kept.concat(this.nodeInfos.slice(this.position));
  }

  firstThatPasses({ shape: { requests } }: Pod, filter: Filter): NodeInfo | undefined {
    const { cpu = 0, memory = 0 } = requests;
    const { kept, nodeInfos } = this;
    for (let index = 0; index < kept.length;) {
      const nodeInfo = kept[index];
      const failure = !nodeInfo || nodeInfo.isTooFullFor(cpu, memory) ? FULL : filter(nodeInfo);
      if (!failure) return nodeInfo;
      if (isPermanent(failure)) kept.splice(index, 1);
      else index++;
    }
    for (; this.position < nodeInfos.length; this.position++) {
      const nodeInfo = nodeInfos[this.position];
      if (!nodeInfo || nodeInfo.isTooFullFor(cpu, memory)) continue;
      const failure = filter(nodeInfo);
      if (!failure) return nodeInfo;
      if (!isPermanent(failure)) kept.push(nodeInfo);
    }
    return undefined;
  }
}
