import type { HostPort, Pod } from "../../model/cluster.js";
import type { Filter } from "./filter.js";

const EVERY_ADDRESS = ["", "0.0.0.0"];

export function hostPortsFilter({ shape: { hostPorts } }: Pod): Filter | undefined {
  if (hostPorts.length === 0) return undefined;
  return (nodeInfo) => {
    const port = hostPorts.find((wanted) =>
      nodeInfo.pods.some(({ shape }) => shape.hostPorts.some((taken) => collide(wanted, taken))),
    );
    return port && { kind: "host-port", port };
  };
}

function collide(a: HostPort, b: HostPort): boolean {
  const sharesAddress = a.ip === b.ip || EVERY_ADDRESS.includes(a.ip) || EVERY_ADDRESS.includes(b.ip);
  return a.port === b.port && a.protocol === b.protocol && sharesAddress;
}
