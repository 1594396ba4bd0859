import { files, name } from "./parts.js";

export default {
  mutate: files,
  testRunner: "vitest",
  vitest: { configFile: "test/mutation/vitest.config.ts", related: false },
  plugins: ["@stryker-mutator/vitest-runner", "./test/mutation/wording.js"],
  ignorers: ["wording"],
  // A constant is evaluated once, when the warm thread loads its module.
  ignoreStatic: true,
  // A timeout counts as a kill, so a busy machine must not cause one. Stryker finds most endless loops by counting.
  timeoutMS: 180_000,
  dryRunTimeoutMinutes: 20,
  concurrency: 1,
  // The warm thread grows slower with each run.
  maxTestRunnerReuse: 150,
  thresholds: { high: 90, low: 90, break: 90 },
  reporters: ["progress", "clear-text", "html"],
  clearTextReporter: { reportMutants: false, reportTests: false },
  htmlReporter: { fileName: `.stryker/${name}.html` },
  incrementalFile: `.stryker/${name}.json`,
  tempDirName: ".stryker/tmp",
  ignorePatterns: ["/dist", "/.stryker"],
  disableTypeChecks: false,
};
