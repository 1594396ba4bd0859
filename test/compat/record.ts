// Records what a release does, into the folder named after its commit. The records are not edited by hand.
// Run it for a new release, and after adding a case to observed.ts or histories.ts:
//
//   git worktree add ../release 553b773 && make -C ../release build
//   npx tsx test/compat/record.ts ../release [PATTERN]
//
// With a pattern, only the records whose names match it are made.
import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { clockVariables } from "./clock.js";
import { chartValuesOf, configKeysOf, flagsOf, namesOf } from "./declared.js";
import { HISTORIES, type History } from "./histories.js";
import { EXITS, OUTPUTS, requestWithEverySetting, watchAnOrder } from "./observed.js";
import { writeRecord } from "./records.js";
import { casesOf, RELEASES } from "./releases.js";
import { ONCE, onStage, onStageAtFixedTime } from "./stages.js";
import { captureWrites, configMapsOf, type Writes } from "./writes.js";

const [folder, pattern = ""] = process.argv.slice(2);
if (!folder) throw new Error("Give the folder of the built release.");
const checkout = resolve(folder);
const commit = execFileSync("git", ["-C", checkout, "rev-parse", "HEAD"], { encoding: "utf8" });
const release = RELEASES.find((each) => commit.startsWith(each));
if (!release)
  throw new Error(`${checkout} is at no release. Check one out, or add its commit to releases.ts.`);
// The release's own stand-ins start the release's build.
const { Stage } = await import(pathToFileURL(join(checkout, "test/sandbox/stage.ts")).href);

async function record(name: string, make: () => unknown) {
  if (new RegExp(pattern).test(name)) await writeRecord(release!, name, await make());
}

async function exitCodes() {
  const codes: Record<string, number | null> = {};
  for (const [name, run] of Object.entries(casesOf(EXITS, release)))
    codes[name] = (await onStage(Stage, run)).code;
  return codes;
}

function storedIn(history: History) {
  return onStageAtFixedTime(Stage, async (stage) => {
    const checks: Writes[] = [];
    await history(stage, async (flags) => {
      checks.push(await captureWrites(stage, () => stage.run([...ONCE, ...flags], clockVariables())));
    });
    return [...checks.slice(0, -1), { ...checks.at(-1), configMaps: configMapsOf(stage) }];
  });
}

await record("flags", () => flagsOf(checkout));
await record("config-keys", () => configKeysOf(checkout));
await record("chart-values", () => chartValuesOf(checkout));
await record("names", () => namesOf(checkout));
await record("every-setting", () =>
  onStageAtFixedTime(Stage, (stage) => requestWithEverySetting(stage, release)),
);
await record("operator", () => onStage(Stage, watchAnOrder));
await record("exit-codes", exitCodes);
for (const [name, output] of Object.entries(casesOf(OUTPUTS, release)))
  await record(name, () => onStageAtFixedTime(Stage, output));
for (const [name, history] of Object.entries(casesOf(HISTORIES, release)))
  await record(`writes/${name}`, () => storedIn(history));
