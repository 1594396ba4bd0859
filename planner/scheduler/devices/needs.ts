import type { DeviceRequest, Devices, Pod, Snapshot } from "../../model/cluster.js";
import { claimsOf, publishedOf } from "../../model/devices.js";
import { isSelected } from "./allocator.js";
import { compileSelector } from "./cel.js";

/** What the planner cannot judge of the pod's devices, as a noun phrase. */
export function unmodelledDevices(pod: Pod, { devices, nodes }: Snapshot): string | undefined {
  if (!devices)
    return pod.shape.deviceClaims && "a DRA resource claim from an API that is missing or forbidden";
  for (const { extendedResource: name } of devices.classes.values())
    if (name !== undefined && pod.shape.requests[name] && !nodes.some(({ allocatable }) => allocatable[name]))
      return `${name} from a DeviceClass, without a claim`;
  return claimsOf(pod, devices)
    .flatMap(({ claim }) => claim?.spec ?? [])
    .flatMap((spec) => [
      spec.unmodelled,
      ...spec.requests.flat().map((request) => unmodelledIn(request, devices)),
    ])
    .find((need) => need !== undefined);
}

/** The object without which no node can take the pod, and what is wrong with it. */
export function missingForDevices(pod: Pod, { devices }: Snapshot): string | undefined {
  if (!devices) return undefined;
  for (const { title, claim } of claimsOf(pod, devices)) {
    if (!claim) return `${title}, which does not exist`;
    if (claim.isDeleting) return `${title}, which is being deleted`;
    const request = claim.spec.requests.flat().find(({ deviceClass }) => !devices.classes.has(deviceClass));
    if (request) return `DeviceClass ${request.deviceClass}, which does not exist`;
  }
  return undefined;
}

function unmodelledIn(request: DeviceRequest, devices: Devices): string | undefined {
  const expressions = [...(devices.classes.get(request.deviceClass)?.selectors ?? []), ...request.selectors];
  const unknown = expressions.find((expression) => !compileSelector(expression));
  if (unknown !== undefined)
    return `the device selector ${unknown.replace(/\s+/g, " ").trim().slice(0, 200)}`;
  return publishedOf(devices).unmodelled.find((device) => isSelected(request, device, devices.classes))
    ?.unmodelled;
}
