import type { Resources } from "../../planner/index.js";
import { isEqual } from "./equality.js";
import { readAmounts, sortAmounts, type Amounts } from "./maps.js";
import { conditionOf, isObject, object, objects, type Raw } from "./raw.js";

const POD_LEVEL_RESOURCE = /^(cpu$|memory$|hugepages-)/;

/** What kube-scheduler counts for a pod. Only a bound pod's status matters: it may be in mid-resize. */
export function podRequests(spec: Raw, status: Raw): Resources {
  const isBound = Boolean(spec.nodeName);
  const isInfeasible = isBound && conditionOf(status, "PodResizePending").reason === "Infeasible";
  const granted = isBound ? grantedToPod(status) : undefined;

  const requests = isInfeasible ? {} : total(spec, declared);
  if (granted) raise(requests, granted);
  else if (isBound && (isInfeasible || isResized(spec, status)))
    raise(requests, grantedToContainers(spec, status, isInfeasible));
  for (const [name, amount] of Object.entries(podLevel(spec, requests))) {
    requests[name] = Math.max(granted && isInfeasible ? 0 : amount, granted?.[name] ?? 0);
  }
  add(requests, readAmounts(spec.overhead));
  return sortAmounts(requests, (name) => name !== "pods" && requests[name] !== 0);
}

export function isSidecar(initContainer: Raw): boolean {
  return initContainer.restartPolicy === "Always";
}

/**
 * The most that runs at once. With a sidecar of 1, then an init container of 2, and an app of 1.5,
 * start-up needs 1 + 2 and the running pod 1 + 1.5, so the pod needs 3.
 */
function total(spec: Raw, amountsOf: (container: Raw) => Amounts): Amounts {
  const running: Amounts = {};
  const startup: Amounts = {};
  for (const container of objects(spec.initContainers)) {
    if (isSidecar(container)) add(running, amountsOf(container));
    else raise(startup, add(amountsOf(container), running));
  }
  for (const container of objects(spec.containers)) add(running, amountsOf(container));
  return raise(running, startup);
}

/** The API server copies limits into missing requests on pods, but not in templates or manifests. */
function declared(container: Raw): Amounts {
  const { limits, requests } = object(container.resources);
  return readAmounts(requests, readAmounts(limits));
}

function podLevel(spec: Raw, ofContainers: Amounts): Amounts {
  if (!isObject(spec.resources)) return {};
  const limits = Object.entries(readAmounts(spec.resources.limits));
  const standIns = limits.filter(([name]) => !(name in ofContainers) || name.startsWith("hugepages-"));
  const amounts = Object.entries(readAmounts(spec.resources.requests, Object.fromEntries(standIns)));
  return Object.fromEntries(amounts.filter(([name]) => POD_LEVEL_RESOURCE.test(name)));
}

function grantedToPod(status: Raw): Amounts | undefined {
  const actuated = object(status.resources).requests;
  if (!isObject(actuated) || !isObject(status.allocatedResources)) return undefined;
  return raise(readAmounts(actuated), readAmounts(status.allocatedResources));
}

/** Few pods are, and the others need no second and third sum. */
function isResized(spec: Raw, status: Raw): boolean {
  const differs = (containers: unknown, statuses: unknown): boolean =>
    objects(statuses).some(({ name, allocatedResources, resources }) => {
      const asked = object(
        objects(containers).find((container) => container.name === name)?.resources,
      ).requests;
      return (
        !isEqual(allocatedResources ?? asked, asked) || !isEqual(object(resources).requests ?? asked, asked)
      );
    });
  return (
    differs(spec.containers, status.containerStatuses) ||
    differs(spec.initContainers, status.initContainerStatuses)
  );
}

/** The larger of what the kubelet has set aside and what the containers really run with. */
function grantedToContainers(spec: Raw, status: Raw, isInfeasible: boolean): Amounts {
  const statuses = [...objects(status.containerStatuses), ...objects(status.initContainerStatuses)];
  const statusOf = (container: Raw): Raw => object(statuses.find(({ name }) => name === container.name));
  const allocated = (container: Raw): Amounts => {
    const { allocatedResources } = statusOf(container);
    if (isObject(allocatedResources)) return readAmounts(allocatedResources);
    return isInfeasible ? {} : declared(container);
  };
  const actuated = (container: Raw): Amounts => {
    const { requests } = object(statusOf(container).resources);
    return isObject(requests) ? readAmounts(requests) : allocated(container);
  };
  return raise(total(spec, allocated), total(spec, actuated));
}

function add(sum: Amounts, amounts: Amounts): Amounts {
  for (const name in amounts) sum[name] = (sum[name] ?? 0) + (amounts[name] ?? 0);
  return sum;
}

function raise(peak: Amounts, amounts: Amounts): Amounts {
  for (const name in amounts) peak[name] = Math.max(peak[name] ?? 0, amounts[name] ?? 0);
  return peak;
}
