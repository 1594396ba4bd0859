// Measures how `plan` reads a dump, and for YAML what the library alone would cost. After `make build`:
//
//   npx tsx test/bench/dumps/main.ts json 5000
//   npx tsx test/bench/dumps/main.ts yaml 100
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import type { KubernetesSandbox } from "../../sandbox/kubernetes/index.js";
import type { Json } from "../../sandbox/kubernetes/kinds.js";
import { seedCluster } from "../cluster/seed.js";

// Laid out as kubectl does it.
const FORMATS = {
  json: {
    readers: ["ours"],
    head: '{\n    "apiVersion": "v1",\n    "items": [\n',
    item: (object: object) => JSON.stringify(object, null, 4).replace(/^/gm, "        "),
    separator: ",\n",
    tail: '\n    ],\n    "kind": "List"\n}\n',
  },
  yaml: {
    readers: ["ours", "yaml by item", "yaml"],
    head: "apiVersion: v1\nitems:\n",
    item: (object: object) => stringify([object], { indentSeq: false, aliasDuplicateObjects: false }),
    separator: "",
    tail: "kind: List\n",
  },
};

const [formatName, nodes] = process.argv.slice(2);
const format = FORMATS[formatName as keyof typeof FORMATS];
if (!format || !(Number(nodes) > 0)) throw new Error("Give json or yaml, and the number of nodes.");

function writeDump(path: string) {
  let before = format.head;
  function apply(object: Json) {
    // kubectl leaves these out unless it is asked for them.
    delete object.metadata.managedFields;
    appendFileSync(path, before + format.item(object));
    before = format.separator;
    return object;
  }
  seedCluster({ apply } as KubernetesSandbox, Number(nodes));
  appendFileSync(path, format.tail);
}

const folder = mkdtempSync(join(tmpdir(), "terrascaler-dump-"));
try {
  const path = join(folder, "dump");
  writeDump(path);
  console.log(`${nodes} nodes are ${Math.round(statSync(path).size / 1e6)} MB of ${formatName}`);
  const script = fileURLToPath(new URL("read.js", import.meta.url));
  const read = (reader: string) => JSON.parse(String(execFileSync(process.execPath, [script, reader, path])));
  console.table(format.readers.map(read));
} finally {
  rmSync(folder, { recursive: true });
}
