// What `init`, `check` and the operator share: the deployments of a checkout, each surveyed within bounds.
import { Files, type Checkout } from "../configuration/checkout.js";
import type { Deployment } from "../deployments/deployment.js";
import { findDeployments, type Layout } from "../deployments/find-deployments.js";
import { TooComplexError, Workspace } from "../evaluation/evaluation.js";
import { TargetError } from "../syntax/target-error.js";
import { noteFromMessage, type Note } from "./notes.js";
import { Survey } from "./survey.js";

/** Terrascaler's own default maximum. A cap above it changes nothing. */
export const DEFAULT_MAX_SIZE = 100;

export class Analysis {
  readonly files: Files;
  readonly workspace: Workspace;
  readonly layout: Layout;
  /** Why a deployment, or all of them, could not be worked out. */
  readonly failures: Note[] = [];

  constructor(checkout: Checkout, within: string, steps: number) {
    this.files = new Files(checkout);
    this.workspace = new Workspace(this.files, steps);
    const empty = { deployments: [], callers: new Map(), problems: [] };
    this.layout = this.attempt(within, () => findDeployments(this.workspace, within)) ?? empty;
  }

  /** Finds nothing where the deployment is broken or too complex. */
  examine<Result>(deployment: Deployment, look: (survey: Survey) => Result | readonly Result[]): Result[] {
    const work = (): Result[] => {
      const survey = new Survey(deployment, this.workspace);
      const choices = survey.choices().map((choice) => new Survey({ ...deployment, choice }, this.workspace));
      return (choices.length > 0 ? choices : [survey]).flatMap(look);
    };
    return this.attempt(deployment.directory, work) ?? [];
  }

  private attempt<Result>(directory: string, work: () => Result): Result | undefined {
    this.workspace.startAllowance();
    try {
      return work();
    } catch (error) {
      // A RangeError is a full stack or an overlong string, from expressions nested or doubled without end.
      const isTooComplex = error instanceof TooComplexError || error instanceof RangeError;
      if (!isTooComplex && !(error instanceof TargetError)) throw error;
      const tooComplex = `${directory}: This configuration is too large or too deeply nested to work out. Name a smaller directory, or point at the count by hand.`;
      this.failures.push(noteFromMessage(isTooComplex ? tooComplex : error.message));
      return undefined;
    }
  }
}
