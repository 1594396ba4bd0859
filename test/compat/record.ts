// Records what release 7b4affa does, into the folder of that name. The records are not edited by hand.
// Run it after adding a case to observed.ts or histories.ts:
//
//   git worktree add ../release 7b4affa && make -C ../release build
//   npx tsx test/compat/record.ts ../release
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { clockVariables } from "./clock.js";
import { chartValuesOf, configKeysOf, flagsOf, namesOf } from "./declared.js";
import { HISTORIES } from "./histories.js";
import { EXITS, PLANS, requestWithEverySetting, watchAnOrder } from "./observed.js";
import { writeRecord } from "./records.js";
import { ONCE, onStage, onStageAtFixedTime } from "./stages.js";
import { captureWrites, type Writes } from "./writes.js";

if (process.argv.length !== 3) throw new Error("Give the folder of the built release as the only argument.");
const release = resolve(process.argv[2]);
// The release's own stand-ins start the release's build.
const { Stage } = await import(pathToFileURL(join(release, "test/sandbox/stage.ts")).href);

await writeRecord("flags", flagsOf(release));
await writeRecord("config-keys", configKeysOf(release));
await writeRecord("chart-values", chartValuesOf(release));
await writeRecord("names", namesOf(release));
await writeRecord("every-setting", await onStageAtFixedTime(Stage, requestWithEverySetting));
await writeRecord("operator", await onStage(Stage, watchAnOrder));

const exitCodes: Record<string, number | null> = {};
for (const [name, run] of Object.entries(EXITS)) exitCodes[name] = (await onStage(Stage, run)).code;
await writeRecord("exit-codes", exitCodes);

for (const [name, plan] of Object.entries(PLANS))
  await writeRecord(`plans/${name}`, await onStageAtFixedTime(Stage, plan));

for (const [name, history] of Object.entries(HISTORIES)) {
  const checks: Writes[] = [];
  await onStageAtFixedTime(Stage, (stage) =>
    history(stage, async (flags) => {
      checks.push(await captureWrites(stage, () => stage.run([...ONCE, ...flags], clockVariables())));
    }),
  );
  await writeRecord(`writes/${name}`, checks);
}
