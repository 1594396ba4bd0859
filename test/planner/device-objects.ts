// DRA's objects, as the API server has them.
const apiVersion = "resource.k8s.io/v1";

export const DRIVER = "gpu.example.com";
export const ATTRIBUTES = `device.attributes["${DRIVER}"]`;
export const CAPACITY = `device.capacity["${DRIVER}"]`;

export const selectors = (...expressions) => expressions.map((expression) => ({ cel: { expression } }));

export function aDeviceClass(name = "gpu", driver = DRIVER, more = {}) {
  const spec = { selectors: selectors(`device.driver == "${driver}"`), ...more };
  return { apiVersion, kind: "DeviceClass", metadata: { name }, spec };
}

export function aSlice(
  nodeName,
  devices = [{}],
  { driver = DRIVER, name = `${nodeName}-${driver}`, pool = {} } = {},
) {
  const spec = {
    driver,
    nodeName,
    pool: { name: nodeName, generation: 1, resourceSliceCount: 1, ...pool },
    devices: devices.map((device, index) => ({ name: `gpu-${index}`, ...device })),
  };
  return { apiVersion, kind: "ResourceSlice", metadata: { name }, spec };
}

export const aRequest = (more = {}, name = "gpu") => ({ name, exactly: { deviceClassName: "gpu", ...more } });

export function aDeviceClaim(name, devices = { requests: [aRequest()] }, status = undefined) {
  return {
    apiVersion,
    kind: "ResourceClaim",
    metadata: { name, namespace: "default" },
    spec: { devices },
    status,
  };
}

export function aClaimTemplate(devices = { requests: [aRequest()] }, name = "gpu") {
  return { apiVersion, kind: "ResourceClaimTemplate", metadata: { name }, spec: { spec: { devices } } };
}

/** The status of a claim that holds these devices of the node. */
export function allocatedOn(node, names = ["gpu-0"], request = "gpu") {
  const results = names.map((device) => ({ request, driver: DRIVER, pool: node, device }));
  const nodeSelectorTerms = [{ matchFields: [{ key: "metadata.name", operator: "In", values: [node] }] }];
  return { allocation: { devices: { results }, nodeSelector: { nodeSelectorTerms } } };
}

export const claiming = (...names) => ({
  resourceClaims: names.map((name) => ({ name, resourceClaimName: name })),
});
export const FROM_TEMPLATE = { resourceClaims: [{ name: "gpu", resourceClaimTemplateName: "gpu" }] };
