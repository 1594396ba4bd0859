import type { Pod } from "../../model/cluster.js";
import { matchesNodeTerms } from "../../model/selectors.js";
import type { SimulatedCluster } from "../cluster/simulated-cluster.js";
import { isSelected } from "../devices/allocator.js";
import type { Filter } from "./filter.js";

export function devicesFilter(pod: Pod, { allocations }: SimulatedCluster): Filter | undefined {
  if (!pod.shape.deviceClaims || !allocations) return undefined;
  const states = allocations.claimsOf(pod);
  return (nodeInfo) => {
    for (const { title, allocation } of states)
      if (allocation?.nodeAffinity && !matchesNodeTerms(nodeInfo, allocation.nodeAffinity))
        return { kind: "device-topology", claim: title };
    const open = states.filter(({ allocation }) => !allocation);
    if (open.length === 0 || allocations.tryOn(open, nodeInfo)) return undefined;

    const free = nodeInfo.devices.filter((device) => !allocations.isTaken(device));
    const needs = open.flatMap(({ title, claim }) =>
      claim.spec.requests.flatMap((alternatives) =>
        alternatives.slice(-1).map((request) => ({
          claim: title,
          deviceClass: request.deviceClass,
          wanted: request.count === "all" ? 1 : request.count,
          free: free.filter((device) => isSelected(request, device, allocations.devices.classes)).length,
        })),
      ),
    );
    const short = needs.find((need) => need.free < need.wanted);
    return short
      ? { kind: "devices", ...short }
      : { kind: "device-combination", claims: open.map(({ title }) => title) };
  };
}
