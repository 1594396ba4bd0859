import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parseCommand } from "../../../src/settings/index.js";
import { nameKeys } from "../../../src/settings/origins.js";
import { save, settingsOf, TOKEN } from "./support.js";

function originsOf(args: string[], config?: string, env = {}) {
  return settingsOf([...args, ...(config ? ["--config", save("c.yaml", config)] : [])], env).scaling.origins;
}

const one = (keys: string) => `pools: [{name: a, ${keys}}]`;
const TWO =
  "pools: [{name: a, maxSize: 5, nodeSelector: {p: a}}, {name: b, attribute: b, nodeSelector: {p: b}}]";

it.each([
  [["--max-size=4"], one("maxSize: 5"), {}, /^--max-size=4 has no effect.* maxSize of pool a in the config/],
  [[], one("spareNodes: 0"), { TERRASCALER_SPARE_NODES: "2" }, /^TERRASCALER_SPARE_NODES=2 has no effect/],
  [["--template-labels=a=b"], one("template: {labels: {c: d}}"), {}, /loses to template\.labels/],
  [["--max-size=4"], undefined, { TERRASCALER_MAX_SIZE: "5" }, /^TERRASCALER_MAX_SIZE has no effect/],
  [["--max-size=4", "--max-size=5"], undefined, {}, /more than once/],
  [["--gitlab-token=another"], undefined, {}, /^GITLAB_TOKEN has no effect/],
  [["--template-arch=amd64"], one("template: {labels: {kubernetes.io/arch: arm64}}"), {}, /arch of pool a/],
  [[], "scaleDown: {consolidate: true, utilizationThreshold: 0.3}", {}, /^scaleDown\.utilizationThreshold/],
])("tells of the loser in %j with %j and %j", (args, config, env, text) => {
  const { overrides } = originsOf(args, config, env);
  expect(overrides).toEqual([{ isPartial: false, text: expect.stringMatching(text) }]);
  expect(JSON.stringify(overrides)).not.toContain(TOKEN);
});

it("tells of a token that loses to its file", () => {
  expect(originsOf([`--gitlab-token-file=${save("token", "another")}`]).overrides).toMatchObject([
    { text: "GITLAB_TOKEN has no effect, as --gitlab-token-file is set too. Keep one." },
  ]);
});

it("only notes a flag that still holds for another pool", () => {
  expect(originsOf(["--max-size=4"], TWO, { TERRASCALER_ATTRIBUTE: "a" }).overrides).toContainEqual({
    isPartial: true,
    text: expect.stringMatching(/^--max-size=4 gives way to maxSize of pool a/),
  });
});

it.each([
  [["--max-size=100", "--block-type=module"], one('maxSize: 5, blockType: ""'), {}],
  [["--max-size=100", "--max-size=5"], undefined, {}],
  [["--template-cpu=2000m"], one("template: {cpu: 2}"), {}],
  [["--debounce=1s"], undefined, { TERRASCALER_DEBOUNCE: "1000ms" }],
  [["--kubeconfig=a"], undefined, { KUBECONFIG: "b" }],
])("is silent on the chart's defaults and on what agrees: %j", (args, config, env) => {
  expect(originsOf(args, config, env).overrides).toEqual([]);
});

it("follows an edit of the config file", async () => {
  const path = save("c.yaml", one("minSize: 0"));
  const { scaling } = settingsOf(["--max-size=4", "--config", path]);
  writeFileSync(path, one("maxSize: 5"));
  await scaling.reload();
  expect(scaling.origins.overrides).toHaveLength(1);
});

const CURE =
  'Use --block-type="" --block-labels=n --attribute=inputs.n. Check --file and --apply-job or pools[].applyJob.';

it.each([
  [undefined, CURE],
  ["limits: {maxNodesTotal: 9}", CURE],
  [
    one("blockLabels: [c], attribute: n"),
    'Use blockType: "", blockLabels: [n], attribute: inputs.n. Check --file and pools[].applyJob.',
  ],
])("words a message for the config %j", (config, message) => {
  expect(nameKeys(CURE, originsOf([], config, { TERRASCALER_FILE: "main.tf" }))).toBe(message);
});

it("init's help promises no fallback that it lacks", () => {
  const { text } = parseCommand(["init", "--help"], {}) as { text: string };
  expect(text).toContain("--kubeconfig");
  expect(text).not.toMatch(/KUBECONFIG|\.kube\/config|variable/);
});
