// Finds devices on one node for a pod's claims, as the scheduler's allocator does: by trying, and going back.
import type {
  Device,
  DeviceClaimSpec,
  DeviceConstraint,
  DeviceRequest,
  Devices,
} from "../../model/cluster.js";
import { tolerates } from "../../model/taints.js";
import { compileSelector } from "./cel.js";

const MOST_DEVICES_IN_A_CLAIM = 32;
// The scheduler gives up too, after ten seconds.
const MOST_STEPS = 10_000;

interface Choice {
  readonly request: DeviceRequest;
  readonly device: Device;
}

/** Undefined when a selector fails on the device. */
export function isSelected(
  { deviceClass, selectors }: DeviceRequest,
  { kind }: Device,
  classes: Devices["classes"],
): boolean | undefined {
  const ofClass = classes.get(deviceClass)?.selectors;
  if (!ofClass) return false;
  for (const expression of [...ofClass, ...selectors]) {
    const result = compileSelector(expression)?.(kind);
    if (result !== true) return result;
  }
  return true;
}

/** The ids of the devices for each claim, or undefined if the node cannot serve them all. */
export function allocate(
  specs: readonly DeviceClaimSpec[],
  devices: readonly Device[],
  isTaken: (device: Device) => boolean,
  classes: Devices["classes"],
): string[][] | undefined {
  const claims = specs.map((spec) => ({ spec, choices: [] as Choice[] }));
  const requests = claims.flatMap((claim) =>
    claim.spec.requests.map((alternatives) => ({ ...claim, alternatives })),
  );
  const chosen = new Set<Device>();
  let stepsLeft = MOST_STEPS;

  function serve(index: number): boolean {
    const next = requests[index];
    if (!next) return true;
    const { spec, choices, alternatives } = next;
    return alternatives.some((request) => {
      const asked = request.count === "all" ? devices : devices.filter((device) => !isTaken(device));
      const answers = asked.map((device) => isSelected(request, device, classes));
      // A selector that fails ends the scheduler's attempt.
      if (answers.includes(undefined)) stepsLeft = 0;
      const selected = asked.filter((_, position) => answers[position]);
      const count = request.count === "all" ? selected.length : request.count;
      const usable = selected.filter(
        (device) => !isTaken(device) && !chosen.has(device) && isTolerated(request, device),
      );

      function choose(left: number, from: number): boolean {
        if (left === 0) return serve(index + 1);
        let failed: Device | undefined;
        for (const [offset, device] of usable.slice(from, Math.max(0, usable.length - left + 1)).entries()) {
          if (stepsLeft-- <= 0) return false;
          const choice = { request, device };
          if (isAlike(device, failed) || !spec.constraints.every((each) => allows(each, choice, choices)))
            continue;
          choices.push(choice);
          chosen.add(device);
          if (choose(left - 1, from + offset + 1)) return true;
          choices.pop();
          chosen.delete(device);
          failed = device;
        }
        return false;
      }
      return count > 0 && choices.length + count <= MOST_DEVICES_IN_A_CLAIM && choose(count, 0);
    });
  }
  return serve(0) ? claims.map(({ choices }) => choices.map(({ device }) => device.id)) : undefined;
}

function isAlike(device: Device, other: Device | undefined): boolean {
  return device.kind === other?.kind && device.taints.length + other.taints.length === 0;
}

function isTolerated({ tolerations }: DeviceRequest, { taints }: Device): boolean {
  return taints.every((taint) => tolerations.some((toleration) => tolerates(toleration, taint)));
}

function allows(
  { requests, attribute, isDistinct }: DeviceConstraint,
  choice: Choice,
  earlier: readonly Choice[],
): boolean {
  const applies = ({ request }: Choice): boolean =>
    requests.length === 0 || request.names.some((name) => requests.includes(name));
  if (!applies(choice)) return true;
  const value = valueOf(attribute, choice.device);
  return (
    value !== undefined &&
    earlier.filter(applies).every(({ device }) => (valueOf(attribute, device) === value) !== isDistinct)
  );
}

function valueOf(name: string, { kind: { driver, attributes } }: Device): string | undefined {
  const key = [name, name.replace(`${driver}/`, "")].find((each) => Object.hasOwn(attributes, each));
  return key === undefined ? undefined : JSON.stringify(attributes[key]);
}
