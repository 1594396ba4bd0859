// One reader, from a dump to a snapshot. Plain JavaScript, so that no loader rewrites what is measured.
import { readFileSync } from "node:fs";
import process from "node:process";
import { parse } from "yaml";
import { SnapshotBuilder } from "../../../dist/informers/slim/index.js";
import { readClusterDumps } from "../../../dist/src/commands/plan/offline/index.js";

const [reader, path] = process.argv.slice(2);
const builder = new SnapshotBuilder();

const READERS = {
  ours: () => readClusterDumps([path], builder),

  /** The library behind a cutter, in place of our reader of block YAML. */
  "yaml by item"() {
    const parts = readFileSync(path, "utf8").split(/^(?=\S)/m);
    for (const part of parts) if (part.startsWith("- ")) builder.add(parse(part, { uniqueKeys: false })[0]);
  },

  yaml() {
    for (const item of parse(readFileSync(path, "utf8"), { uniqueKeys: false }).items) builder.add(item);
  },
};

await READERS[reader]();
const { nodes, pods } = builder.build();
const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
const cpuSeconds = Number(((userCPUTime + systemCPUTime) / 1e6).toFixed(1));
process.stdout.write(
  JSON.stringify({
    reader,
    nodes: nodes.length,
    pods: pods.length,
    cpuSeconds,
    peakMiB: Math.round(maxRSS / 1024),
  }),
);
