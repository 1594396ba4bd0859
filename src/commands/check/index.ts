import { examineCluster } from "./cluster.js";
import { Findings } from "./finding.js";
import { examinePools } from "./pools.js";
import { examineRepository } from "./repository.js";
import { examineSchedules } from "./schedules.js";
import { examineStatus } from "./status.js";
import { examineTerraform } from "./terraform.js";
import { PAUSED_NOTE } from "../../operator/control.js";
import { nameKeys } from "../../settings/origins.js";
import type { Settings } from "../../settings/settings.js";

/** Prints what is right and wrong with the set-up. Returns the exit code. */
export async function check(settings: Settings): Promise<number> {
  const findings = new Findings();
  const { origins } = settings.scaling;
  for (const { isPartial, text } of origins.overrides)
    findings.add(isPartial ? "ok" : "warn", "settings", text);
  if (settings.loop.paused) findings.add("warn", "pause", PAUSED_NOTE);
  const snapshot = await examineCluster(settings, findings);
  const repository = await examineRepository(settings, findings);
  if (repository) await examineTerraform(settings.gitlab, repository, findings);
  if (snapshot && repository) {
    const { pools } = await examineStatus(settings, repository, findings);
    const inputs = { snapshot, pools, policy: settings.scaling.current.policy, now: Date.now() };
    examinePools(inputs, findings);
    examineSchedules(inputs, settings, findings);
  }

  const width = Math.max(...findings.all.map(({ subject }) => subject.length));
  for (const { status, subject, text } of findings.all)
    console.log(
      `${status.padEnd(4)}  ${subject.padEnd(width)}  ${nameKeys(text, origins).replace(/\s*\n\s*/g, " ")}`,
    );
  return Number(findings.all.some(({ status }) => status === "FAIL"));
}
