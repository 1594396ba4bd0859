// Whether a machine or a group is made of workers. When names disagree, the control plane wins.
import { asBoolean, asText, leavesOf, type Leaf } from "../evaluation/data.js";
import { isGroup } from "../naming/counts.js";
import {
  mentionsKubernetes,
  mentionsOtherSystem,
  roleOfHostname,
  roleOfIdentifier,
  wordsOf,
  type Role,
} from "../naming/roles.js";
import type { DeployedBlock } from "./blocks.js";
import { isManagedKubernetes, POOL_TYPES } from "./catalog.js";
import { leavesIn, nameOfUnit } from "./machine-facts.js";
import type { Unit } from "./units.js";

const ROLE_KEY = /^((node|machine|vm|k8s|k3s|rke2|instance|talos)_?)?(roles?|type|kind)$/i;
const CONTROL_PLANE_FLAG = /^(is_?)?(control_?plane|master|controller|etcd|server)(_role|_node)?$/i;
const ROLE_TAG = /^((k[038]s|kube|talos|role)[-_:=])?(master|control[-_]?plane|etcd|worker|agent)s?$/i;

/** `hints` are further names that bear on it, such as those of the count's variable. */
export function roleOf(unit: Unit, hints: readonly string[] = []): Role | undefined {
  const declared = declaredRole(unit);
  if (declared === "control-plane") return declared;
  const { block } = unit.instance;
  if (POOL_TYPES.get(block.type)?.isKubernetes) return "worker";
  if (unit.group && block.kind === "remote-module") return roleOfInput(unit, unit.group.path, declared);

  const keys = unit.instance.path.flatMap(({ key }) => (typeof key === "string" ? key : [])).reverse();
  const hostnames = [...keys, nameOfUnit(unit) ?? ""];
  if (mentionsOtherSystem([...block.labels, ...hostnames].join(" ")) && !declared) return "other";
  const ofLabels = roleOfLabels(block);
  if (declared || ofLabels === "control-plane" || ofLabels === "other") return declared ?? ofLabels;
  const ofNames = hostnames
    .map(roleOfHostname)
    .filter((role) => role !== "other" || ofLabels !== "worker")
    // The keys of a stand-in may be anything, such as `k3s.yml`, so a weak word there says nothing.
    .filter((role) => role !== "node" || block.kind !== "stand-in");
  return strongest([...ofNames, ofLabels, ...hints.map(roleOfIdentifier)]);
}

export function roleOfLabels({ labels }: DeployedBlock): Role | undefined {
  return strongest(labels.toReversed().map(roleOfIdentifier));
}

/** The first that is certain, or else the more cautious of the weak ones. */
export function strongest(roles: readonly (Role | undefined)[]): Role | undefined {
  const certain = roles.find((role) => role === "worker" || role === "control-plane" || role === "other");
  return certain ?? roles.find((role) => role === "server") ?? roles.find((role) => role === "node");
}

export function isControlPlane(role: Role | undefined): boolean {
  return role === "control-plane" || role === "server";
}

/** From a field such as `role = "worker"`, `control_plane = true` or a tag, in its arguments or its `each.value`. */
function declaredRole(unit: Unit): "worker" | "control-plane" | undefined {
  const items = unit.instance.path.flatMap(({ item }) => leavesOf(item));
  const isNear = ([path]: Leaf): boolean => path.length <= (unit.group ? 1 : 2);
  const roles = [...leavesIn(unit), ...items].filter(isNear).flatMap(([path, value]): Role[] => {
    const key = path.findLast((step) => !/^\d+$/.test(step)) ?? "";
    if (CONTROL_PLANE_FLAG.test(key)) return asBoolean(value) ? ["control-plane"] : [];
    const role = ROLE_KEY.test(key) ? roleOfIdentifier(asText(value) ?? "") : undefined;
    return role === "server" && !/role/i.test(key) ? [] : role ? [role] : [];
  });
  const tags = [...leavesIn(unit), ...items]
    .filter(([path]) => /(^|\.)tags(\.\d+)?$/.test(path.join(".")))
    .flatMap(([, value]) => asText(value)?.split(/[\s;,]+/) ?? []);
  // A tag may also be there for a firewall rule, so a role field has the last word.
  if (roles.length === 0)
    roles.push(...tags.flatMap((tag) => (ROLE_TAG.test(tag) ? (roleOfIdentifier(tag) ?? []) : [])));
  if (roles.some(isControlPlane)) return "control-plane";
  return roles.includes("worker") ? "worker" : undefined;
}

function roleOfInput(unit: Unit, path: readonly string[], declared: Role | undefined): Role | undefined {
  const { block } = unit.instance;
  const moduleNames = [...block.labels.slice(-1), block.type.replace(/^.*?\.\w+[/:]/, "")].join(" ");
  if (mentionsOtherSystem(moduleNames)) return "other";
  const [input = "", ...inner] = path;
  const ofInput = roleOfIdentifier(input);
  if (ofInput === "worker" && inner.every((key) => roleOfIdentifier(key) !== "control-plane")) return ofInput;
  if (isControlPlane(ofInput) || ofInput === "other") return ofInput;

  const keys = unit.instance.path.flatMap(({ key }) => (typeof key === "string" ? key : []));
  const ownName = inner.length > 0 ? (nameOfUnit(unit) ?? "") : "";
  const ofLabels = roleOfLabels(block);
  const named = [declared, ...[...inner.toReversed(), ownName, ...keys].map(roleOfIdentifier)];
  const role = strongest([...named.filter((found) => found !== "other"), ofLabels]);
  if (role !== undefined && role !== "node") return role;
  if (isManagedKubernetes(moduleNames)) return "worker";

  const isKubernetes = mentionsKubernetes(
    [moduleNames, ...unit.run.argumentsOf(unit.instance).keys()].join(" "),
  );
  if (isKubernetes && wordsOf(path.join(" ")).some(isGroup)) return "worker";
  return isKubernetes && !named.includes("other") ? "node" : undefined;
}
