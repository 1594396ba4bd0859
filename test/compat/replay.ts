import { expect } from "vitest";
import { Stage } from "../sandbox/stage.js";
import { HISTORIES } from "./histories.js";
import { readRecord } from "./records.js";
import { casesOf, type Release } from "./releases.js";
import { ONCE, onStageAtFixedTime, passMinutes, planOf, succeed } from "./stages.js";
import { captureWrites, replayWrites, type Writes } from "./writes.js";

interface Upgraded {
  stage: Stage;
  /** Each runs today's program that many minutes later, with the flags that the history gives. */
  checkAfter(minutes: number): Promise<Writes>;
  planAfter(minutes: number): ReturnType<typeof planOf>;
}

/** Brings the stand-ins to where the release left them, and hands them to today's program. */
export function afterRelease(release: Release, name: string, test: (upgraded: Upgraded) => Promise<void>) {
  return onStageAtFixedTime(Stage, async (stage) => {
    const checks = readRecord(release, `writes/${name}`);
    const flags = await casesOf(HISTORIES, release)[name](stage, () => replayWrites(stage, checks.shift()));
    expect(checks, "recorded checks that were not replayed").toEqual([]);
    await test({
      stage,
      checkAfter(minutes) {
        passMinutes(minutes);
        return captureWrites(stage, () => succeed(stage, [...ONCE, ...flags]));
      },
      planAfter(minutes) {
        passMinutes(minutes);
        return planOf(stage, flags);
      },
    });
  });
}
