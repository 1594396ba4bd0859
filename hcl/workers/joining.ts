// Whether the apply that makes a machine also joins it to the cluster. Scripts are searched as text.
import { posix } from "node:path";
import { isRepeated, type Declaration, type Module } from "../configuration/module.js";
import { mentionsKubernetes, wordsOf } from "../naming/roles.js";
import { writtenText } from "../syntax/document.js";
import type { DeployedBlock } from "./blocks.js";
import { blocker, warning, type Note } from "./notes.js";
import type { Survey } from "./survey.js";
import { isControlPlane, roleOfLabels } from "./unit-roles.js";

const JOINS =
  /(kubeadm|microk8s|k3sup)\W+join|JoinConfiguration|join[-_ ]?(command|cmd|token)|join[\w-]*\.sh|get\.(k3s|rke2)\.io|(k3s|rke2)\W+agent|K3S_URL|k0s\w*\W+(install|worker|apply|cluster|config)|talosctl\W+apply|talos_machine_configuration|rke_cluster|ansible[-_]playbook|eks\/bootstrap|nodeadm|node_command|kubeone\W+apply/i;
const REFERENCE = /\b(?:data\.)?[a-z][\w-]*\.[a-z_][\w-]*/gi;
const FILE_NAME = /"(?:\$\{path\.\w+\}\/)?([\w./-]+\.\w+)"/g;

/** `followers` are the blocks that are repeated along with the machines. */
export function joiningOf(
  machine: DeployedBlock,
  followers: readonly DeployedBlock[],
  survey: Survey,
): Note[] {
  if (machine.kind !== "machine" && machine.kind !== "stand-in") return [];
  const isForOthers = (block: DeployedBlock): boolean =>
    block !== machine &&
    (isControlPlane(roleOfLabels(block)) ||
      survey.producers.some((other) => other.block === block && block.kind === "machine"));
  const joins = (block: DeployedBlock): boolean =>
    !isForOthers(block) &&
    ((block.kind === "remote-module" && mentionsKubernetes(block.type)) || runsJoin(block, survey));
  const calls = survey.blocks.filter(({ path }) => path.every((step, at) => machine.path[at] === step));
  const repeated = followers.filter(
    // A configuration that is only rendered or saved has yet to reach its machine.
    ({ path, type }) => path.some(isRepeated) && path.at(-1)?.type !== "data" && !type.startsWith("local_"),
  );
  if ([...calls, ...repeated].some(joins)) return [];

  const candidates = survey.blocks.filter(
    ({ path, kind }) => path.at(-1)?.type === "resource" || kind === "remote-module",
  );
  // This opens a block, which is slow, so it is asked last.
  const isSingle = ({ path }: DeployedBlock): boolean => !path.some(isRepeated);
  const names = machine.path.map(({ address }) => address.replace(/[^\w-]/g, ".")).join("|");
  const [one, all] = [String.raw`(\[\s*["\d]|\.\d)`, String.raw`(?![\w-]|\[\s*["\d]|\.\d)`].map(
    (after) => new RegExp(`(${names})${after}`),
  ) as [RegExp, RegExp];
  const reads = ({ path }: DeployedBlock, pattern: RegExp): boolean =>
    path.some((step) => step.mayHold(pattern) && pattern.test(textOf(step).replace(/depends_on.*/g, "")));
  const isForOne = (block: DeployedBlock): boolean =>
    (reads(block, one) ||
      (block.type === "talos_machine_configuration_apply" && roleOfLabels(block) === "worker")) &&
    !reads(block, all);
  const isCalledJoin = (block: DeployedBlock): boolean => wordsOf(block.labels.join(" ")).includes("join");
  const single = candidates.find(
    (block) =>
      isForOne(block) && isSingle(block) && (joins(block) || (isCalledJoin(block) && !isForOthers(block))),
  );
  if (single) {
    const message = `${single.address} joins only the machines that it names, so a new one of ${machine.address} would never become a node. Join them all with one block, repeated as the machines are.`;
    return [blocker(single, message, "unseen")];
  }
  // A provisioner with no triggers has run once, and does not run again for a new machine.
  const runsAgain = ({ path }: DeployedBlock): boolean =>
    path.slice(-1).some((own) => own.mayHold(/trigger/) || !own.mayHold(/provisioner/));
  const isCluster = ({ type, kind }: DeployedBlock): boolean =>
    kind === "remote-module" || /^(rke|k0s)|^(null_resource|terraform_data|ansible_playbook)$/.test(type);
  if (candidates.some((block) => isCluster(block) && runsAgain(block) && isSingle(block) && joins(block)))
    return [];
  const message = `Nothing in the apply seems to join a new machine of ${machine.address} to the cluster. If a playbook or a script does, run it in the pipeline after the apply, or no node will come. If the image joins by itself, all is well.`;
  return [warning(machine, message, "advice")];
}

/** Looks in the block, in what it refers to short of another machine, and in the files that those name. */
function runsJoin({ path, module }: DeployedBlock, { producers, workspace }: Survey): boolean {
  const machines = new Set(producers.map(({ block }) => block.path.at(-1)));
  const texts = new Set(path.slice(-1).map(textOf));
  for (const text of texts) {
    workspace.spend(text.length >> 6);
    if (JOINS.test(text)) return true;
    for (const [reference] of text.matchAll(REFERENCE)) {
      const declaration = module.declarations.get(reference.replace(/^var\./, "variable."));
      if (declaration && !machines.has(declaration)) texts.add(textOf(declaration));
      else texts.add(textOfLocal(module, reference));
    }
    for (const [, name = ""] of text.matchAll(FILE_NAME)) {
      const file = posix.join(module.directory, name);
      if (!file.startsWith("../")) texts.add(withoutComments(workspace.files.text(file)));
    }
  }
  return false;
}

function textOf({ text, source }: Declaration): string {
  return withoutComments(text ?? source.text);
}

function withoutComments(text: string): string {
  return text.replace(/^[ \t]*(#|\/\/).*/gm, "");
}

function textOfLocal(module: Module, reference: string): string {
  const local = reference.startsWith("local.") ? module.locals().get(reference.slice(6)) : undefined;
  return (local && writtenText(local.value, local.source.text)) ?? "";
}
