import { expect, it } from "vitest";
import { slimPod } from "../../../informers/index.js";

const asks = (cpu: string | number, more = {}) => ({
  name: "app",
  resources: { requests: { cpu, ...more } },
});
const sidecar = (cpu: string) => ({ ...asks(cpu), name: "sidecar", restartPolicy: "Always" });
const granted = (allocated: string, actuated: string, name = "app") => ({
  name,
  allocatedResources: { cpu: allocated },
  resources: { requests: { cpu: actuated } },
});
const INFEASIBLE = [{ type: "PodResizePending", status: "True", reason: "Infeasible" }];

it.each([
  ["containers add up exactly", { containers: [asks("100m"), asks(0.2)] }, { cpu: 300 }],
  [
    "the largest init container counts",
    { initContainers: [asks(2), asks(3)], containers: [asks(1)] },
    { cpu: 3000 },
  ],
  [
    "each resource has its own peak",
    { initContainers: [asks(2)], containers: [asks(1, { memory: "1.5Ki" })] },
    { cpu: 2000, memory: 1536 },
  ],
  [
    "a sidecar runs beside later init containers",
    { initContainers: [sidecar("1"), asks(2)], containers: [asks(1.5)] },
    { cpu: 3000 },
  ],
  [
    "but not beside earlier ones",
    { initContainers: [asks(2), sidecar("1")], containers: [asks(1.5)] },
    { cpu: 2500 },
  ],
  ["overhead is added", { containers: [asks(1)], overhead: { cpu: "250m" } }, { cpu: 1250 }],
  [
    "limits stand in for missing requests only",
    { containers: [{ resources: { requests: { cpu: 0 }, limits: { cpu: 2, "nvidia.com/gpu": 1 } } }] },
    { "nvidia.com/gpu": 1 },
  ],
  [
    "pod-level requests replace what they name",
    {
      resources: { requests: { cpu: 4, "a/b": 9 } },
      containers: [asks(1, { memory: 5, "a/b": 1 })],
      overhead: { cpu: 1 },
    },
    { cpu: 5000, memory: 5, "a/b": 1 },
  ],
  [
    "pod-level limits stand in where no container asks",
    { resources: { limits: { cpu: 4, memory: 8 } }, containers: [asks(1)] },
    { cpu: 1000, memory: 8 },
  ],
  ["zero, nonsense and pods are left out", { containers: [asks("lots", { memory: "0", pods: 1 })] }, {}],
])("%s", (_, spec, requests) => {
  expect(slimPod({ spec })?.shape.requests).toEqual(requests);
});

it.each([
  ["growing counts the new size", {}, { containerStatuses: [granted("1", "1")] }, 2000],
  ["shrinking counts what is allocated", {}, { containerStatuses: [granted("3", "2")] }, 3000],
  ["or what still runs", {}, { containerStatuses: [granted("2", "4")] }, 4000],
  [
    "an infeasible size is left out",
    {},
    { conditions: INFEASIBLE, containerStatuses: [granted("1", "1")] },
    1000,
  ],
  [
    "whole views are compared, not containers",
    { initContainers: [sidecar("1")] },
    { containerStatuses: [granted("1", "1")], initContainerStatuses: [granted("2.5", "2.5", "sidecar")] },
    3500,
  ],
  ["the pod's own totals win", {}, { ...granted("5", "3"), containerStatuses: [granted("9", "9")] }, 5000],
  [
    "a pod-level shrink counts the old size",
    { resources: { requests: { cpu: 3 } } },
    granted("3", "6"),
    6000,
  ],
  [
    "an infeasible pod-level size is left out",
    { resources: { requests: { cpu: 9 } } },
    { ...granted("3", "3"), conditions: INFEASIBLE },
    3000,
  ],
  ["an unbound pod's status is ignored", { nodeName: "" }, { containerStatuses: [granted("9", "9")] }, 2000],
])("in a resize to 2 CPU, %s", (_, spec, status, cpu) => {
  const pod = slimPod({ spec: { nodeName: "a", containers: [asks(2)], ...spec }, status });
  expect(pod?.shape.requests).toEqual({ cpu });
});
