import type {
  Attribute,
  Device,
  DeviceClaim,
  DeviceClaimReference,
  DeviceClaimSpec,
  DeviceClass,
  DeviceKind,
  DeviceRequest,
  DeviceSlice,
  Taint,
} from "../../planner/index.js";
import { Interner } from "./interner.js";
import { integer, isObject, list, NONE, object, objects, optionalText, text, type Raw } from "./raw.js";
import { slimNodeTerms } from "./selectors.js";
import { slimToleration } from "./tolerations.js";

const kinds = new Interner<DeviceKind>();
const specs = new Interner<DeviceClaimSpec>();

/** Reads a pod's `resourceClaims` or `resourceClaimStatuses`. Undefined for none. */
export function slimClaimReferences(raw: unknown): DeviceClaimReference[] | undefined {
  if (list(raw).length === 0) return undefined;
  return objects(raw).map((reference) => ({
    name: text(reference.name),
    claim: optionalText(reference.resourceClaimName),
    template: optionalText(reference.resourceClaimTemplateName),
  }));
}

export function slimSlice(raw: unknown): DeviceSlice {
  const spec = object(object(raw).spec);
  const [driver, pool] = [text(spec.driver), object(spec.pool)];
  const nodeName = optionalText(spec.nodeName);
  return {
    driver,
    pool: text(pool.name),
    generation: integer(pool.generation) ?? 0,
    sliceCount: integer(pool.resourceSliceCount) ?? 1,
    nodeName,
    devices: objects(spec.devices).map((device): Device => ({
      id: `${driver}/${text(pool.name)}/${text(device.name)}`,
      kind: kinds.share({
        driver,
        attributes: readFields(device.attributes, attributeOf),
        capacity: readFields(device.capacity, ({ value }) => text(value)),
      }),
      taints: list(device.taints).length > 0 ? objects(device.taints).flatMap(slimDeviceTaint) : NONE,
      unmodelled:
        nodeName === undefined ? "a device that is not local to one node" : unmodelledDevice(device),
    })),
  };
}

export function slimDeviceClass(raw: unknown): DeviceClass {
  const spec = object(object(raw).spec);
  return { selectors: expressionsOf(spec), extendedResource: optionalText(spec.extendedResourceName) };
}

export function slimDeviceClaim(raw: unknown): DeviceClaim {
  const { metadata, spec, status } = object(raw);
  const { allocation } = object(status);
  return {
    spec: slimClaimSpec(spec),
    isDeleting: Boolean(object(metadata).deletionTimestamp),
    allocation: isObject(allocation)
      ? {
          devices: objects(object(allocation.devices).results)
            .filter(({ adminAccess }) => adminAccess !== true)
            .map(({ driver, pool, device }) => [driver, pool, device].map(text).join("/")),
          nodeAffinity: slimNodeTerms(allocation.nodeSelector),
        }
      : undefined,
  };
}

export function slimClaimTemplate(raw: unknown): DeviceClaimSpec {
  return slimClaimSpec(object(object(raw).spec).spec);
}

function slimClaimSpec(raw: unknown): DeviceClaimSpec {
  const devices = object(object(raw).devices);
  const requests = objects(devices.requests).map(({ name, exactly, firstAvailable }) =>
    isObject(exactly)
      ? [{ names: [text(name)], fields: exactly }]
      : objects(firstAvailable).map((fields) => ({
          names: [text(name), `${text(name)}/${text(fields.name)}`],
          fields,
        })),
  );
  return specs.share({
    requests: requests.map((alternatives) =>
      alternatives.map(({ names, fields }) => slimRequest(names, fields)),
    ),
    constraints: objects(devices.constraints).map((constraint) => ({
      requests: list(constraint.requests).map(text),
      attribute: text(constraint.matchAttribute ?? constraint.distinctAttribute),
      isDistinct: !constraint.matchAttribute,
    })),
    unmodelled: requests.some(({ length }) => length === 0)
      ? "a device request of an unknown form"
      : requests
          .flat()
          .map(({ fields }) => unmodelledRequest(fields))
          .find(Boolean),
  });
}

function slimRequest(names: string[], raw: Raw): DeviceRequest {
  return {
    names,
    deviceClass: text(raw.deviceClassName),
    selectors: expressionsOf(raw),
    count: raw.allocationMode === "All" ? "all" : (integer(raw.count) ?? 1),
    tolerations: objects(raw.tolerations).map(slimToleration),
  };
}

function unmodelledRequest({ adminAccess, capacity, derivedAttributes }: Raw): string | undefined {
  if (adminAccess === true) return "admin access to a device";
  if (Object.keys(object(object(capacity).requests)).length > 0) return "a share of a device's capacity";
  return list(derivedAttributes).length > 0 ? "derived device attributes" : undefined;
}

function unmodelledDevice(device: Raw): string | undefined {
  if (list(device.consumesCounters).length > 0) return "a partitionable device";
  if (device.allowMultipleAllocations === true) return "a device that several claims can share";
  if (isObject(device.nodeAllocatableResources)) return "a device that takes of its node's resources";
  const hasList = Object.values(object(device.attributes)).some(
    (value) => attributeOf(object(value)) === undefined,
  );
  return hasList ? "a device with a list attribute" : undefined;
}

function expressionsOf({ selectors }: Raw): string[] {
  return objects(selectors).map(({ cel }) => text(object(cel).expression));
}

function attributeOf({ int, bool, string, version }: Raw): Attribute | undefined {
  if (version !== undefined) return { version: text(version) };
  if (string !== undefined) return text(string);
  return typeof bool === "boolean" ? bool : integer(int);
}

function readFields<Value>(raw: unknown, read: (field: Raw) => Value | undefined): Record<string, Value> {
  const fields = object(raw);
  const entries = Object.keys(fields)
    .sort()
    .flatMap((name) => {
      const value = read(object(fields[name]));
      return value === undefined ? [] : [[name, value] as const];
    });
  return Object.fromEntries(entries);
}

function slimDeviceTaint({ key, value, effect }: Raw): Taint[] {
  return effect === "NoSchedule" || effect === "NoExecute"
    ? [{ key: text(key), value: text(value), effect }]
    : [];
}
