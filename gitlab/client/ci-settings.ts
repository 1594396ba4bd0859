import { FreezePeriods, Lint, Projects, ResourceGroups } from "@gitbeaker/rest";
import { z } from "zod";
import type { Api } from "./api.js";
import type { FreezePeriod } from "./model.js";
import { quote } from "./quote.js";
import { isHidden } from "./refusal.js";

export interface LintResult {
  readonly errors: readonly string[];
  /** With its includes, `extends` and references resolved. Absent when GitLab did not get that far. */
  readonly mergedYaml?: string;
}

const lintResult = z.object({ errors: z.array(z.string()).nullish(), merged_yaml: z.string().nullish() });
const resourceGroup = z.object({ process_mode: z.string().regex(/^\w+$/) });
const project = z.object({ auto_cancel_pending_pipelines: z.string().nullish() });
const freezePeriod = z
  .object({ freeze_start: z.string(), freeze_end: z.string(), cron_timezone: z.string().nullish() })
  .transform((raw): FreezePeriod => ({
    start: raw.freeze_start,
    end: raw.freeze_end,
    timeZone: raw.cron_timezone ?? "UTC",
  }));

/** How a project's pipelines are set up. What GitLab does not show to the token is undefined. */
export class CiSettings {
  readonly #api: Api;
  readonly #id: string;
  readonly #token: () => string;

  constructor(api: Api, id: string, token: () => string) {
    this.#api = api;
    this.#id = id;
    this.#token = token;
  }

  async listFreezePeriods(): Promise<FreezePeriod[]> {
    const { items } = await this.#api.readAll({
      operation: "list-freeze-periods",
      purpose: "list the deploy freezes",
      send: (options, page) => new FreezePeriods(options).all(this.#id, page),
      schema: z.array(freezePeriod).default([]),
      isAbsence: isHidden,
    });
    return items;
  }

  /** As the token's user. A dry run goes through all that a push does, and stores nothing. */
  async lint(branch: string, { dryRun }: { dryRun: boolean }): Promise<LintResult | undefined> {
    const query = { contentRef: branch, dryRun, dryRunRef: branch };
    const result = await this.#api.read({
      operation: "lint-pipeline",
      purpose: `validate the pipeline of ${branch}`,
      send: (options) => new Lint(options).check(this.#id, query),
      schema: lintResult.optional(),
      isAbsence: isHidden,
    });
    if (!result) return undefined;
    const withoutLinks = (result.errors ?? []).map((error) => error.replace(/<a [^>]*>[^<]*<\/a>/g, ""));
    return {
      errors: withoutLinks.map((error) => quote(error, this.#token().trim())),
      mergedYaml: result.merged_yaml ?? undefined,
    };
  }

  /** A resource group exists from the first pipeline that uses it. */
  readProcessMode(key: string): Promise<string | undefined> {
    return this.#api.read({
      operation: "read-resource-group",
      purpose: `read the resource group ${key}`,
      send: (options) => new ResourceGroups(options).show(this.#id, key),
      schema: resourceGroup.optional().transform((group) => group?.process_mode),
      isAbsence: isHidden,
    });
  }

  /** Taken to be on, as it is by default, where the token's role does not see the setting. */
  cancelsRedundantPipelines(): Promise<boolean> {
    return this.#api.read({
      operation: "read-project",
      purpose: "look up whether the project cancels redundant pipelines",
      send: (options) => new Projects(options).show(this.#id),
      schema: project.optional().transform((raw) => raw?.auto_cancel_pending_pipelines !== "disabled"),
      isAbsence: isHidden,
    });
  }
}
