import { spawnSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { SnapshotBuilder } from "../../../../../informers/index.js";
import { InputError, readClusterDumps } from "../../../../../src/commands/plan/offline/index.js";
import { save, WAYS_TO_SAVE } from "../../../settings/support.js";

const node = {
  apiVersion: "v1",
  kind: "Node",
  metadata: { name: "n1" },
  status: { allocatable: { cpu: "4" } },
};
const aPod = (name: string, note = 'Zürich "],{\\ \n---\n- items:\n') => ({
  apiVersion: "v1",
  kind: "Pod",
  metadata: { name, annotations: { note } },
  spec: { containers: [{ name: "app" }] },
});
const pod = aPod("p1");
const list = (items: object[], kind = "List") => ({ apiVersion: "v1", items, kind, metadata: {} });
const typed = (kind: string, items: object[]) =>
  list(
    items.map((item) => ({ ...item, kind: undefined, apiVersion: undefined })),
    kind,
  );
const json = (value: unknown) => `${JSON.stringify(value, null, 4)}\n`;
const yaml = (value: unknown) => stringify(value, { indentSeq: false, aliasDuplicateObjects: false });

async function objectsIn(...contents: (string | Buffer)[]) {
  const objects: unknown[] = [];
  await readClusterDumps(
    contents.map((content) => save("dump", content)),
    { add: (raw) => objects.push(raw) > 0 },
  );
  return objects;
}

async function complaint(content: string | Buffer) {
  const error = await objectsIn(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

describe.each([
  ["JSON", json],
  ["YAML", yaml],
])("a dump in %s", (_, write) => {
  it.each(Object.entries(WAYS_TO_SAVE))("is read in %s", async (_, encode) => {
    expect(await objectsIn(encode(write(list([node, pod]))))).toEqual([node, pod]);
  });

  it.each([
    ["several files", [write(list([node])), write(pod), write(list([]))]],
    ["appended outputs", [write(list([node])) + write(list([pod]))]],
    ["appended files with BOMs", [`\uFEFF${write(node)}\uFEFF${write(pod)}`]],
    ["documents, some empty", [`${write(node)}---\n---\n${write(pod)}---\n`]],
    ["typed lists", [write(typed("NodeList", [node])), write(typed("PodList", [pod]))]],
    ["lists in a list", [write(list([typed("NodeList", [node]), list([pod])]))]],
    ["a bare array", [write([node, pod])]],
  ])("may be %s", async (_, files) => expect(await objectsIn(...files)).toEqual([node, pod]));

  it("may be a list far longer than one object can be, with its kind at the end", async () => {
    const pods = Array.from({ length: 100 }, (_, at) => aPod(`p${at}`, "x".repeat(100_000)));
    const nodes = pods.slice(0, 25).map(({ metadata }) => ({ ...node, metadata }));
    const text = write(typed("PodList", pods)) + write(typed("NodeList", nodes));
    expect(await objectsIn(text)).toEqual([...pods, ...nodes]);
  });

  it("has a fault after a cut reported on its own line", async () => {
    const text = write(list([...Array(30).fill(aPod("p", "x".repeat(100_000))), aPod("FAULT")]));
    const line = text.slice(0, text.indexOf("FAULT")).split("\n").length;
    expect(await complaint(text.replace(/"?FAULT"?/, '"a" "b"'))).toContain(`dump:${line}: is not valid`);
  });

  it("is refused wherever it was cut short", async () => {
    const text = write(list([node, pod]));
    for (let end = text.indexOf("n1"); end < text.lastIndexOf("kind"); end += 23) {
      const line = text.slice(0, end).trimEnd().split("\n").length;
      expect(await complaint(text.slice(0, end))).toMatch(new RegExp(`dump:${line}: .*cut short`));
    }
  });

  it("is refused with an object over the limit", async () => {
    expect(await complaint(write(list([aPod("p", "x".repeat(10_000_000))])))).toContain("more than 8 MiB");
  });
});

describe("what is no dump", () => {
  const laughs = [..."bcdefghij"].map(
    (name, at) => `${name}: &${name} [${`*${"abcdefghi"[at]},`.repeat(9)}]`,
  );

  it.each([
    ["is kubectl's table output", "NAMESPACE   NAME   READY\ndefault     web    1/1\n"],
    ["is the output of kubectl describe", "Name:         web\nNamespace:    default\n"],
    ["holds only names", "node/n1\npod/web\n"],
    ["starts with a message from kubectl", `Warning: v1 Endpoints is deprecated\n${json(node)}`],
    ["dump:2: has other text beside its JSON", `${JSON.stringify(node)}\nError from server (Forbidden)\n`],
    ["is an error from the API server: forbidden", json({ kind: "Status", message: "forbidden" })],
    ["is a table from the API server", json({ kind: "Table", rows: [] })],
    ["is empty", "\n"],
    ["a Pod without a name", json({ ...pod, metadata: {} })],
    ["a no-break space", "apiVersion: v1\nkind:\u00A0Node\nmetadata: {}\n"],
    ["Found no nodes and no pods", json(list([{ ...node, kind: "Namespace" }]))],
    ["an object without a kind", json({ version: 4, resources: [] })],
    ["text that is no Kubernetes object", 'module "cluster" {\n}\n'],
    ["nested more than 100 levels", `{"a":${"[".repeat(1_000_000)}`],
    ["nested more than 100 levels", `a: ${"[".repeat(1_000_000)}`],
    ["nested more than 100 levels", "&a { kind: List, items: [*a] }"],
    ["aliases that expand more than 1000 times", `a: &a [x]\n${laughs.join("\n")}`],
    ["more than 1000000 objects", `[${"{},".repeat(1_000_001)}null]`],
  ])("is refused: %s", async (message, text) => expect(await complaint(text)).toContain(message));

  it("is refused by its size alone", async () => {
    const path = save("dump", "");
    truncateSync(path, 16 * 1024 ** 3 + 1);
    await expect(readClusterDumps([path], new SnapshotBuilder())).rejects.toThrow("is larger than 16 GiB");
  });

  it("is refused when missing", async () => {
    await expect(readClusterDumps(["no/such"], new SnapshotBuilder())).rejects.toThrow(
      "no/such does not exist",
    );
  });
});

it("reads standard input into a snapshot", () => {
  const script = `
    import { SnapshotBuilder } from "./informers/index.ts";
    import { readClusterDumps } from "./src/commands/plan/offline/index.ts";
    const builder = new SnapshotBuilder();
    await readClusterDumps(["-"], builder);
    console.log(JSON.stringify(builder.build()));`;
  const { stdout } = spawnSync(process.execPath, ["--import=tsx", "--input-type=module", "-e", script], {
    input: yaml(list([node, pod])),
  });
  expect(JSON.parse(String(stdout))).toMatchObject({
    nodes: [{ allocatable: { cpu: 4000 } }],
    pods: [{ name: "p1" }],
  });
});
