// Decides whether one number is a count of workers, and on what terms.
import { namesIn, type Address } from "../editor/address.js";
import { routeTo } from "../editor/address-at.js";
import type { Definition } from "../evaluation/evaluation.js";
import { isBound } from "../naming/counts.js";
import { roleOfIdentifier, wordsOf, type Role } from "../naming/roles.js";
import { findCap } from "./cap.js";
import { chainTo, rivalsOf } from "./chain.js";
import { obstacleTo, type Zones } from "./groups.js";
import { joiningOf } from "./joining.js";
import { membershipOf, zonesOfStep, type Membership } from "./membership.js";
import { blocker, warning, type Note } from "./notes.js";
import { sideEffectsOf } from "./side-effects.js";
import type { Step, Trial } from "./trial.js";
import { isControlPlane, roleOf, strongest } from "./unit-roles.js";
import type { Unit } from "./units.js";

const CONTROL_PLANE_SIGNS =
  /master|control.?plane|cluster-init|kubeadm init|(k3s|rke2).server|"server"|count\.index\s*(==|<|>|!=)/i;

export interface Assessment {
  readonly trial: Trial;
  readonly step: Step;
  /** The first machine or group that a step adds to. */
  readonly added: Unit;
  /** What a step adds. `node` is a machine of the cluster that nothing names a worker. */
  readonly role: Role | undefined;
  /** Undefined where the editor cannot reach the number. */
  readonly address: Address | undefined;
  readonly chain: readonly Definition[];
  readonly maxSize: number | undefined;
  readonly countOffset: number;
  /** Set where the count is one for each zone. */
  readonly zones: Zones | undefined;
  readonly notes: readonly Note[];
}

/** Undefined where raising the number adds no machine. Caps are looked for up to `ceiling`. */
export function assess(trial: Trial, ceiling: number): Assessment | undefined {
  const { literal, survey } = trial;
  const step = trial.step();
  const [added] = step?.grown ?? [];
  const producer = trial.producers.find(({ block }) => block === added?.instance.block);
  if (!step || !added || !producer) return undefined;
  const address = routeTo(literal)?.address;
  const names = address ? namesIn(address).reverse() : [];
  const chain = chainTo(literal, producer);
  // A list of pools has a name for each, and a block that holds its own count has been judged by its label.
  const hints = [...names, ...chain.flatMap(({ label }) => /^(?:var|local)\.(.*)/.exec(label)?.[1] ?? [])];
  const roles = step.grown.map((unit) => roleOf(unit, hints));
  const role = roleOfStep(roles, added, names);
  const basics = {
    trial,
    step,
    added,
    role,
    address,
    chain,
    maxSize: undefined,
    countOffset: 0,
    zones: undefined,
  };

  if (role !== "worker" && role !== "node") {
    const shared = roles.includes("worker") && step.grown.find((_, at) => roles[at] !== "worker");
    const notes = shared
      ? [
          blocker(
            literal,
            `This number counts ${shared.instance.block.address} as well as the workers. Give the workers a count of their own.`,
          ),
        ]
      : [];
    return { ...basics, notes };
  }
  const membership = membershipOf(trial, step, hints);
  const zones = zonesOfStep(trial, step);
  const cap = findCap(trial, step, ceiling);
  const countOffset = Math.max(0, literal.value - membership.workers / step.machinesAdded);
  const notes = [
    ...step.grown.flatMap((unit) => obstacleTo(unit, survey.blocks) ?? []),
    ...misuseOf(trial, step, added, names),
    ...sideEffectsOf(trial, step),
    ...describeMembership(trial, { added, role, membership, countOffset, isPerZone: zones !== undefined }),
    ...describeZones(trial, step, zones),
    ...joiningOf(
      added.instance.block,
      trial.dependents().map(({ block }) => block),
      survey,
    ),
    ...rivalsOf(chain, literal, producer, survey),
    ...cap.notes,
  ];
  return {
    ...basics,
    maxSize: cap.maxSize,
    countOffset,
    zones: typeof zones === "object" && zones.isCertain ? zones : undefined,
    notes,
  };
}

function roleOfStep(
  roles: readonly (Role | undefined)[],
  added: Unit,
  names: readonly string[],
): Role | undefined {
  if (roles.some(isControlPlane)) return "control-plane";
  // In `var.masters + var.workers` both numbers add a worker at the end, and only their names tell them apart.
  const ofNumber = strongest(names.map(roleOfIdentifier));
  const isSharedBlock = !added.group && ofNumber === "server" && roleOf(added) !== "worker";
  if ((ofNumber === "control-plane" && (!added.group || names.length === 1)) || isSharedBlock)
    return "control-plane";
  return roles.every((role) => role === roles[0]) ? roles[0] : roles.includes("other") ? "other" : undefined;
}

/** Numbers that add a worker and still are no count of workers. */
function misuseOf({ literal }: Trial, step: Step, added: Unit, [name = ""]: readonly string[]): Note[] {
  const { address } = added.instance.block;
  if (added.group && isBound(name)) {
    return [
      blocker(
        literal,
        `${name} is a bound, and also sets the size of ${address}. Give the size a number of its own.`,
      ),
    ];
  }
  const isSwitch = wordsOf(name).some((word) => /^(enabled?|create|deploy)$/.test(word));
  const isNewGroup =
    added.group !== undefined && added.size === step.machinesAdded && literal.value !== 0 && step.from !== 0;
  if (isSwitch || isNewGroup) {
    return [
      blocker(
        literal,
        `This number switches or repeats ${address} as a whole. Point at the number of its machines.`,
      ),
    ];
  }
  return [];
}

interface Headcount {
  readonly added: Unit;
  readonly role: "worker" | "node";
  readonly membership: Membership;
  readonly countOffset: number;
  readonly isPerZone: boolean;
}

function describeMembership(
  { literal, survey }: Trial,
  { added, role, membership, countOffset, isPerZone }: Headcount,
): Note[] {
  const { block } = added.instance;
  if (countOffset > 0 && isPerZone) {
    return [
      blocker(
        literal,
        "This count includes other machines, and one step adds several. Give the workers a count of their own.",
      ),
    ];
  }
  if (countOffset > 0) {
    const kind = membership.servers > 0 ? "of the control plane" : "that are not these workers";
    return [
      warning(
        literal,
        `This count includes ${countOffset} ${countOffset === 1 ? "machine" : "machines"} ${kind}, so it needs countOffset: ${countOffset}.`,
        "offset",
      ),
    ];
  }
  if (membership.others > 0 && role === "worker") {
    return [
      warning(
        block,
        `${block.address} makes ${membership.others} more than this count explains. Choose a nodeSelector that leaves them out.`,
      ),
    ];
  }
  if (role === "worker" || survey.hasControlPlane()) return [];
  const cure =
    "Give the workers a count of their own, or set countOffset to the number of control-plane machines.";
  return block.module.sources.some(({ text }) => CONTROL_PLANE_SIGNS.test(text))
    ? [
        blocker(
          block,
          `${block.address} seems to include the control plane, and the files do not show how many of its machines that is. ${cure}`,
          "possible-offset",
        ),
      ]
    : [
        warning(
          block,
          `Nothing shows where the control plane runs. If it is among the machines of ${block.address}, set countOffset to their number.`,
          "possible-offset",
        ),
      ];
}

function describeZones({ literal }: Trial, step: Step, zones: Zones | "unrelated" | undefined): Note[] {
  if (zones === undefined) return [];
  if (zones === "unrelated") {
    const where = [...new Set(step.grown.map(({ instance }) => instance.block.address))].join(" and ");
    return [
      blocker(
        literal,
        `One step of this number adds ${step.machinesAdded} machines, in ${where}. If that is one in each zone, set countPerZone and zones. Otherwise give each pool a count of its own.`,
        "zones",
      ),
    ];
  }
  if (!zones.isCertain) {
    return [
      warning(
        literal,
        "The files do not show whether this pool spans several zones. If it does, this is the count in each: set countPerZone and zones.",
        "zones",
      ),
    ];
  }
  const which = zones.names.length > 0 ? `of ${zones.names.join(", ")}` : "zone";
  return [
    warning(
      literal,
      `This is the count in each ${which}, so one step adds several nodes. It needs countPerZone and zones.`,
      "zones",
    ),
  ];
}
