// Stands between `plan` and `apply` in a pipeline, and holds the plan against the commit.
import { messageOf } from "../../../informers/index.js";
import { plural } from "../../../planner/index.js";
import { SettingsError } from "../../settings/errors.js";
import { HELP, parseArguments, wantsHelp, type GuardArguments } from "./arguments.js";
import { readHistory } from "./checkout/history.js";
import { literalNames } from "./checkout/literals.js";
import { stackOf } from "./checkout/stack.js";
import { lookAtNodes } from "./cluster.js";
import { readPlanFile } from "./plan-file.js";
import { rehearsedHistory } from "./rehearsal.js";
import { objectionTo, outdatedText, PREFIX, refusalText } from "./text.js";
import { judge, type History, type Plan } from "./verdict/index.js";

const EXIT = { apply: 0, undecided: 1, misused: 2, refused: 3, outdated: 4 };

const OLDEST_NODE = 20;

type Environment = Readonly<Record<string, string | undefined>>;

interface Outcome {
  readonly code: number;
  readonly lines: readonly string[];
}

/** `argv` starts after the command's name. Returns the exit code. */
export async function guard(argv: readonly string[], env: Environment): Promise<number> {
  if (wantsHelp(argv)) {
    console.log(HELP);
    return 0;
  }
  try {
    const { code, lines } = await decide(parseArguments(argv), env);
    // A for_each key is anyone's text, and must not start a line of its own.
    console.log(lines.map((line) => line.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ")).join("\n"));
    return code;
  } catch (error) {
    console.error(`${PREFIX}could not judge: ${messageOf(error)}`);
    return error instanceof SettingsError ? EXIT.misused : EXIT.undecided;
  }
}

async function decide(args: GuardArguments, env: Environment): Promise<Outcome> {
  // No package manager checks this for the one file, and a job's image may bring an older Node.
  if (parseInt(process.versions.node) < OLDEST_NODE)
    throw new Error(
      `The guard needs Node ${OLDEST_NODE} or later, and this is ${process.versions.node}. Use a newer image`,
    );
  const plan = await readPlanFile(args.planFile, literalNames());
  const history = historyFor(plan, args, env);
  const verdict = judge(plan, history, args.allow);
  switch (verdict.kind) {
    case "outdated":
      return { code: EXIT.outdated, lines: outdatedText(verdict.by, history.head) };
    case "not-ours":
      return { code: EXIT.apply, lines: [`${PREFIX}passed: a person's commit is not judged`] };
    case "refused":
      return { code: EXIT.refused, lines: refusalText(verdict.offences.map(objectionTo)) };
    case "passed": {
      const { kubeconfig } = args;
      const { removals } = verdict;
      const isRehearsal = args.rehearsal !== undefined;
      // A cluster that cannot be reached must not stop a raise.
      const mustLook = kubeconfig !== undefined && (removals.length > 0 || isRehearsal);
      const objections = mustLook ? await lookAtNodes({ kubeconfig, plan, removals, isRehearsal }) : [];
      if (objections.length > 0) return { code: EXIT.refused, lines: refusalText(objections) };
      const created = plural(plan.changes.filter(({ action }) => action === "create").length, "resource");
      const destroyed =
        removals.length > 0 ? `${plural(removals.length, "resource")} of drained machines` : "no machine";
      const summary = `the plan creates ${created}, and destroys ${destroyed}`;
      return { code: EXIT.apply, lines: [`${PREFIX}passed: ${summary}`] };
    }
  }
}

function historyFor(plan: Plan, { rehearsal, paths }: GuardArguments, env: Environment): History {
  const stack = stackOf(paths);
  for (const path of stack.unknownPaths) console.error(`Warning: --path ${path} matches no file in Git.`);
  if (!rehearsal) return readHistory(stack, env.CI_COMMIT_BRANCH === "" ? undefined : env.CI_COMMIT_BRANCH);
  if (plan.changes.every(({ action }) => action === "keep"))
    throw new Error(
      `The plan changes nothing, so it rehearses no ${rehearsal}. Edit the count, and plan again`,
    );
  return rehearsedHistory(plan, rehearsal);
}
