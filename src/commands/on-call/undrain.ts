import { GitLabProject } from "../../../gitlab/index.js";
import { connect, listSnapshot } from "../../../informers/index.js";
import { hasUnneededTaint, resolvePools, type Node, type Pool } from "../../../planner/index.js";
import { NodeWriter } from "../../cluster/node-writer.js";
import { nodeReference } from "../../report/event-messages.js";
import { RepositoryReader } from "../../repository/read/reader.js";
import type { RepairSettings } from "../../settings/settings.js";
import { leaveEvent } from "./event.js";
import { choosePools } from "./pools.js";

/** Takes our marks off every node that no apply can destroy, and names the others. Returns the exit code. */
export async function undrain({
  kubeconfig,
  gitlab: project,
  scaling,
  pool: name,
  reason,
}: RepairSettings): Promise<number> {
  choosePools(scaling.pools, name, (spec) => spec.name);
  const api = await connect({ kubeconfig });
  const gitlab = new GitLabProject(project);
  try {
    // Git is read last. The operator marks a node before it lowers the count, and that fails our conditional write.
    const { snapshot } = await listSnapshot(api);
    const repository = await new RepositoryReader(gitlab, project, scaling.pools).read();
    // With scale-down off, the nodes that were never marked are left out.
    const policy = { ...scaling.policy, scaleDown: { ...scaling.policy.scaleDown, enabled: false } };
    const pools = resolvePools({ snapshot, pools: repository.pools, policy, now: Date.now() });
    const poolOf = (node: Node): Pool | undefined =>
      pools.find(({ members }) => members.some((each) => each.node === node));
    const marked = snapshot.nodes.filter(
      (node) =>
        (node.removal !== undefined || hasUnneededTaint(node)) &&
        (name === undefined || poolOf(node)?.spec.name === name),
    );
    if (marked.length === 0) console.log("No node has a mark of Terrascaler's.");
    const writer = new NodeWriter(api, () => undefined);
    for (const node of marked) {
      const danger = whyDoomed(node, poolOf(node));
      if (danger === undefined) {
        const message = `Freed by terrascaler undrain${reason ? ` (${reason})` : ""}`;
        await writer.perform(
          { kind: "give-back", pool: "", nodes: [node], isFailure: false, reason: message },
          Date.now(),
        );
        await leaveEvent(api, { object: nodeReference(node), reason: "Undrained", message });
      }
      console.log(
        danger === undefined
          ? `Node ${node.name} is free.`
          : `Node ${node.name} stays cordoned, as ${danger}.`,
      );
    }
    if (marked.length > 0 && scaling.policy.scaleDown.enabled)
      console.log(
        "A running operator may mark them again. To prevent that, run terrascaler pause --scale-down-only.",
      );
    return 0;
  } finally {
    api.close();
    await gitlab.close();
  }
}

function whyDoomed(node: Node, pool: Pool | undefined): string | undefined {
  const leaving = pool?.leaving.find((each) => each.node === node);
  if (leaving?.isSafe) return undefined;
  if (leaving)
    return "it is doomed: an apply may destroy it. To keep it, have a count that includes it applied";
  return node.removal?.phase === "writing"
    ? "it may be doomed: a lower count has been sent or proposed for it"
    : undefined;
}
