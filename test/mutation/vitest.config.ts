import { defineConfig } from "vitest/config";
import { tests } from "./parts.js";
import { LikelyKillerFirst } from "./sequencer.js";
import { warmPool } from "./warm-pool.js";

export default defineConfig({
  plugins: [
    {
      name: "warm-pool",
      // Stryker overrides the option `pool`.
      configureVitest: ({ project }) =>
        void Object.assign(project.config, { pool: "warm", poolRunner: warmPool }),
    },
  ],
  test: {
    include: tests,
    setupFiles: ["test/mutation/setup.ts"],
    isolate: false,
    // Printing a failure takes longer than finding it.
    reporters: [{}],
    testTimeout: 120_000,
    sequence: { sequencer: LikelyKillerFirst },
  },
});
