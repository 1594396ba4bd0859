import { messageOf } from "../../../informers/index.js";
import { finish, reportRemovable, reportSavings } from "../../../planner/index.js";
import { PAUSED_NOTE } from "../../operator/control.js";
import { decide } from "../../operator/decision.js";
import { suggestSchedules } from "../../schedules/suggestion.js";
import { nameKeys } from "../../settings/origins.js";
import type { PlanSettings } from "../../settings/settings.js";
import { asJson } from "./json.js";
import { actionOf } from "./preview.js";
import { loadCluster, loadRepository } from "./sources.js";
import { asText } from "./text.js";

/** Prints what the operator would do and why. Returns the exit code. */
export async function plan(settings: PlanSettings): Promise<number> {
  const { policy } = settings.scaling;
  const notes = settings.origins.overrides.map(({ text }) => text);
  const { repository: inGit, publisher } = await loadRepository(settings).catch((error: unknown) => {
    throw new Error(nameKeys(messageOf(error), settings.origins), { cause: error });
  });
  const { snapshot, repository: withStatus } = await loadCluster(settings, inGit, notes);
  if (settings.isPaused && !notes.includes(PAUSED_NOTE)) notes.push(PAUSED_NOTE);
  const now = settings.at ?? Date.now();
  const decision = await decide(snapshot, withStatus, policy, now);
  const { repository } = decision;
  if (settings.at !== undefined)
    notes.push(
      `This is the plan for ${new Date(now).toISOString()}, if the cluster and the repository are then as they are now. An order that is open now is taken to be still undelivered.`,
    );
  if (!publisher && decision.plan.pools.some(({ nodesOnOrder }) => nodesOnOrder > 0))
    notes.push(
      "A local file has no history, so nodes that its count has and the cluster lacks are taken to be on order.",
    );
  const inputs = { snapshot, pools: repository.pools, policy, now, plan: decision.plan };
  const nodes = finish(reportRemovable(inputs));
  const savings = finish(reportSavings(inputs));
  const suggestions = decision.plan.pools.flatMap(({ leadTime }, index) => {
    const pool = repository.pools[index];
    return (pool && finish(suggestSchedules(pool, leadTime.ms, now))) ?? [];
  });
  const action = actionOf(
    decision,
    publisher?.(decision.draft, repository, now),
    notes.includes(PAUSED_NOTE),
  );
  console.log(
    (settings.output === "json" ? asJson : asText)({
      ...decision,
      now,
      suggestions,
      nodes,
      savings,
      action,
      notes,
    }),
  );
  return 0;
}
