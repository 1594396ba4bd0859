import yargs from "yargs";

const FULL_SIZE = 5000;
const SMALLEST_SIZE = 10;
const PARTS = ["poll", "plan", "operator", "idle", "churn", "scaling", "packing", "file", "guard"];

export function readOptions(argv: string[]) {
  return yargs(argv)
    .scriptName("tsx test/bench/main.ts")
    .usage(`$0 [flags]\n\nMeasures the built operator. The targets are set for ${FULL_SIZE} nodes.`)
    .options({
      nodes: { type: "number", default: FULL_SIZE, describe: "Pods, burst and packing case scale with it" },
      "churn-minutes": { type: "number", default: 30, describe: "0 skips the churn" },
      // Long enough that it hardly matters whether a full garbage collection falls into it.
      "idle-seconds": { type: "number", default: 600, describe: "How long idle CPU is measured" },
      only: {
        type: "string",
        default: PARTS.join(),
        describe: "Comma list of parts. scaling repeats plan and operator, or the one named, at a tenth",
        coerce: (list: string | string[]) => String(list).split(","),
      },
      "scale-down": { type: "boolean", default: true, describe: "Whether the operator has scale-down on" },
      "cpu-prof": { type: "string", describe: "Folder for CPU profiles. Profiling spoils the figures" },
    })
    .check(({ nodes, only, "churn-minutes": churnMinutes, "idle-seconds": idleSeconds }) => {
      const unknown = only.find((part) => !PARTS.includes(part));
      const smallest = SMALLEST_SIZE * (only.includes("scaling") ? 10 : 1);
      if (unknown !== undefined) return `--only has no part "${unknown}"; choose from ${PARTS.join(", ")}`;
      if (!Number.isInteger(nodes) || nodes < smallest)
        return `--nodes must be a whole number from ${smallest}`;
      if (!(churnMinutes >= 0)) return "--churn-minutes must be 0 or more";
      return idleSeconds > 0 || "--idle-seconds must be above 0";
    })
    .version(false)
    .strict()
    .parseSync();
}
