// Why a block of workers has no number to offer, and what to change.
import { posix } from "node:path";
import { Unknown } from "../evaluation/data.js";
import { roleOfIdentifier } from "../naming/roles.js";
import { proposeActiveCount } from "./active-count.js";
import type { DeployedBlock } from "./blocks.js";
import { POOL_TYPES } from "./catalog.js";
import { otherVarFilesSetting } from "./chain.js";
import { obstacleTo } from "./groups.js";
import { blocker, type Note } from "./notes.js";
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

/** For a block of machines that no number was found for. `taken` holds the variables proposed so far. */
export function explainMachines(producer: Producer, survey: Survey, taken: Set<string>): Note[] {
  const { block, units, cell } = producer;
  const cells = [...cell.reach().keys()];
  const ofVariables = cells.map(({ definition }) => roleOfIdentifier(definition.label.replace(/^\w+\./, "")));
  const ofLabels = POOL_TYPES.get(block.type)?.isKubernetes ? "worker" : roleOfLabels(block);
  const isSuspect =
    ofLabels === "worker" ||
    ofLabels === "node" ||
    (ofLabels !== "control-plane" && ofLabels !== "other" && ofVariables.includes("worker"));
  if (units instanceof Unknown)
    return isSuspect || ofLabels === undefined ? explainUnknown(units, block, survey) : [];
  if (units.some(({ group }) => group)) return [];
  const roles = sampleOf(units).map((unit) => roleOf(unit));
  const hasWorkers = roles.some(
    (role) => role === "worker" || role === "node" || (role === undefined && isSuspect),
  );

  const repeated =
    block.path.findLast((step) => step.settings().has("for_each")) ??
    block.path.findLast((step) => step.settings().has("count"));
  if (!hasWorkers && !(isSuspect && units.length === 0)) {
    const isUnnamed = repeated && units.length > 1 && roles.every((role) => role === undefined);
    return isUnnamed
      ? [
          blocker(
            block,
            `Nothing says whether the machines of ${block.address} are Kubernetes workers. If they all are, put "worker" in the name of the variable that counts or lists them.`,
          ),
        ]
      : [];
  }
  if (!repeated)
    return [
      blocker(block, `${block.address} is a single machine. Give it a count, and name it after count.index.`),
    ];
  const collection = repeated.settings().get("for_each");
  if (!collection) {
    const { source, value } = repeated.settings().get("count") ?? { source: block.source, value: block };
    const followsList = cells.some(({ definition: { source: file, start } }) =>
      /^[^\n]*\blength\(/.test(file.text.slice(start, start + 200)),
    );
    return [
      blocker(
        { source, start: value.start },
        followsList
          ? `${block.address} has one machine for each item of a list, so there is no number to raise. Give it a count of its own, in a variable, and keep the list with spare items as its cap.`
          : `No plain number sets how many machines ${block.address} makes. Put their count in a variable, and use that as it is.`,
      ),
    ];
  }

  const place = { source: collection.source, start: collection.value.start };
  const fact = `${block.address} has one entry for each machine, so no number counts the workers, and a number in an entry, such as its cores, must not be used.`;
  if (roles.some((role) => isControlPlane(role) || role === "other")) {
    return [
      blocker(
        place,
        `${fact} The entries include other machines. Move the workers to a map and a block of their own, with moved blocks, and run init again for a count in front of that map.`,
      ),
    ];
  }
  const module = survey.blocks.find(({ path }) => path.at(-1) === repeated)?.module;
  const expansions = cells.filter(
    ({ definition }) => definition.source === place.source && definition.start === place.start,
  );
  const isUsedOnce =
    survey.blocks.filter(({ path }) => path.at(-1) === repeated).length === 1 && expansions.length === 1;
  const machines = {
    data: expansions[0]?.value ?? null,
    count: new Set(units.map(({ instance }) => instance.path[block.path.indexOf(repeated)])).size,
  };
  const proposal = module && isUsedOnce ? proposeActiveCount(module, repeated, machines, taken) : undefined;
  const how = proposal
    ? `Apply the diff, which adds the count \`${proposal.variable}\`,`
    : "Add an `active` count that takes the first entries, as in slice(keys(var.machines), 0, var.active),";
  const cure = `${how} and see that terraform plan shows no change. Then add spare entries whose names sort last: worker-10 sorts before worker-2.`;
  return [{ ...blocker(place, `${fact} ${cure}`), diff: proposal?.diff }];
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
