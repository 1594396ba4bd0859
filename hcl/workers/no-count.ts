// Why a block of workers has no number to offer, and what to change.
import { posix } from "node:path";
import type { Declaration, Setting } from "../configuration/module.js";
import { Unknown } from "../evaluation/data.js";
import { roleOfIdentifier } from "../naming/roles.js";
import type { DeployedBlock } from "./blocks.js";
import { POOL_TYPES } from "./catalog.js";
import { otherVarFilesSetting } from "./chain.js";
import { obstacleTo } from "./groups.js";
import { blocker, warning, type Note } from "./notes.js";
import { sampleOf, type Producer, type Survey } from "./survey.js";
import { isControlPlane, roleOf, roleOfLabels } from "./unit-roles.js";
import type { Unit } from "./units.js";

/** Why each group of workers in this block cannot be resized, if it cannot. */
export function explainGroups({ units }: Producer, survey: Survey): Note[] {
  if (units instanceof Unknown) return [];
  return units
    .filter((unit) => unit.group && mayBeWorker(unit))
    .flatMap(
      (unit) =>
        obstacleTo(unit, survey.blocks) ??
        (unit.size instanceof Unknown ? explainUnknown(unit.size, unit.instance.block, survey) : []),
    );
}

/** For a block of machines that no number was found for. */
export function explainMachines(producer: Producer, survey: Survey): Note[] {
  const { block, units } = producer;
  const isSuspect = isNamedLikeWorkers(producer);
  if (units instanceof Unknown)
    return isSuspect || roleOfLabels(block) === undefined ? explainUnknown(units, block, survey) : [];
  if (block.kind === "pool") return units.length === 0 ? explainNoPool(block, survey) : [];
  if (units.some(({ group }) => group)) return [];

  const roles = sampleOf(units).map((unit) => roleOf(unit));
  const hasWorkers = roles.some(
    (role) => role === "worker" || role === "node" || (role === undefined && isSuspect),
  );
  const repeated =
    block.path.findLast((step) => step.settings().has("for_each")) ??
    block.path.findLast((step) => step.settings().has("count"));
  if (!repeated) {
    const cure = "Give it a count, and name it after count.index.";
    return roles.includes("worker") ? [blocker(block, `${block.address} is a single machine. ${cure}`)] : [];
  }
  if (isSuspect && units.length === 0 && repeated.settings().has("for_each"))
    return [
      warning(
        block,
        `${block.address} has no entry to go by. To scale it, add the first by hand and run init again.`,
      ),
    ];
  if (hasWorkers || (isSuspect && units.length === 0)) {
    return repeated.settings().has("for_each")
      ? [explainEntries(block, repeated.settings().get("for_each"))]
      : [explainDerivedCount(producer, repeated)];
  }
  if (
    units.length > 0 &&
    roles.every((role) => role === "control-plane") &&
    !isControlPlane(roleOfLabels(block))
  ) {
    const message = `Every machine of ${block.address} belongs to the control plane, by its role, tags or name. To scale workers there, add the first one by hand and run init again.`;
    return survey.producers.length === 1 || isSuspect ? [blocker(block, message)] : [];
  }
  const isUnnamed =
    block.kind !== "stand-in" && units.length > 1 && roles.every((role) => role === undefined);
  const message = `Nothing says whether the machines of ${block.address} are Kubernetes workers. If they all are, put "worker" in the name of the variable that counts or lists them.`;
  return isUnnamed ? [blocker(block, message)] : [];
}

function isNamedLikeWorkers({ block, cell }: Producer): boolean {
  const role = POOL_TYPES.get(block.type)?.isKubernetes ? "worker" : roleOfLabels(block);
  if (role === "worker" || role === "node") return true;
  if (role === "control-plane" || role === "other") return false;
  return [...cell.reach().keys()].some(
    ({ definition }) => roleOfIdentifier(definition.label.replace(/^\w+\./, "")) === "worker",
  );
}

/** A managed cluster that declares no pool of its own is as it should be when its pools stand beside it. */
function explainNoPool(block: DeployedBlock, { producers, run }: Survey): Note[] {
  const type = POOL_TYPES.get(block.type);
  const instances = run.instancesOf(block);
  const exists = !(instances instanceof Unknown) && instances.length > 0;
  const hasPools = producers.some(
    (other) => other.block.kind === "pool" && (other.units instanceof Unknown || other.units.length > 0),
  );
  if (!type?.isKubernetes || !exists || hasPools) return [];
  const message = `${block.address} sets no ${type.size}, and a minimum, maximum or initial count does not resize a pool. Declare a node pool with a size of its own.`;
  return [blocker(block, message)];
}

function explainDerivedCount({ block, cell }: Producer, repeated: Declaration): Note {
  const count = repeated.settings().get("count");
  const followsList = [...cell.reach().keys()].some(({ definition: { source, start } }) =>
    /^[^\n]*\blength\(/.test(source.text.slice(start, start + 200)),
  );
  return blocker(
    count ? { source: count.source, start: count.value.start } : block,
    followsList
      ? `${block.address} has one machine for each item of a list, so there is no number to raise. Give it a count of its own, in a variable, and keep the list with spare items as its cap.`
      : `No plain number sets how many machines ${block.address} makes. Put their count in a variable, and use that as it is.`,
  );
}

/** For entries that cannot take a switch, such as bare names, or that no one place in a file lists. */
function explainEntries(block: DeployedBlock, collection: Setting | undefined): Note {
  return blocker(
    collection ? { source: collection.source, start: collection.value.start } : block,
    `${block.address} has one entry for each machine, and init finds no map or list of objects that shows which are workers. Write them as one map in a variable or a local, give each worker role = "worker", and run init again.`,
  );
}

function mayBeWorker(unit: Unit): boolean {
  const role = roleOf(unit);
  return role === "worker" || role === "node";
}

function explainUnknown({ cause }: Unknown, block: DeployedBlock, survey: Survey): Note[] {
  if (cause?.isExplained) return [blocker(cause, cause.text)];
  const name = cause?.unsetVariable;
  if (!cause || name === undefined) {
    const what =
      cause && cause.text.length <= 60 && /^[\w.[\]()-]+$/.test(cause.text) ? cause.text : "an expression";
    return [
      blocker(
        cause ?? block,
        `The size of ${block.address} depends on ${what}, which the files alone do not settle. Put the count in a variable, and set it in a committed .tfvars file.`,
      ),
    ];
  }
  const path = posix.join(survey.deployment.directory, "workers.auto.tfvars");
  const exception = survey.workspace.files.isIgnored(path)
    ? ", and add the line !workers.auto.tfvars to .gitignore"
    : "";
  return [
    blocker(
      cause,
      `The size of ${block.address} depends on var.${name}, which has no default and is set in no committed file that Terraform reads by itself. Set it in a committed workers.auto.tfvars${exception}.`,
    ),
    ...otherVarFilesSetting(name, survey).map((place) =>
      blocker(
        place,
        `This file sets ${name}, but Terraform reads it only with -var-file. If your pipeline passes it, name it in .gitlab-ci.yml or rename it to end in .auto.tfvars, and run init again.`,
      ),
    ),
  ];
}
