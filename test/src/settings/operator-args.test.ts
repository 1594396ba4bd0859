import { expect, it } from "vitest";
import { parseCommand } from "../../../src/settings/index.js";
import { planOf, refusal, save, settingsOf, TOKEN } from "./support.js";

function inPod(...extra: string[]) {
  const args = ["--gitlab-project=ops/pod", `--gitlab-token-file=${save("token", TOKEN)}`, "--file=pod.hcl"];
  const all = [...args, "--block-type=", "--block-labels=", "--attribute=size", "--max-size", "7", ...extra];
  return { TERRASCALER_OPERATOR_ARGS: JSON.stringify(all) };
}

it("gives check and plan the operator's flags, empty ones too", () => {
  const env = inPod("--leader-elect", "--status-configmap=");
  const pools = [{ file: "pod.hcl", maxSize: 7, target: { blockType: "" } }];
  expect(settingsOf(["check"], env)).toMatchObject({
    gitlab: { project: "ops/pod" },
    lease: { name: "terrascaler" },
    statusConfigMap: undefined,
    scaling: { current: { pools } },
  });
  expect(planOf([], env)).toMatchObject({ statusConfigMap: undefined, scaling: { pools } });
});

it("lets a typed flag win", () => {
  const { gitlab, scaling } = settingsOf(["check", "--max-size=9", "--gitlab-token=typed-token"], inPod());
  expect([scaling.current.pools[0]?.maxSize, gitlab.token()]).toEqual([9, "typed-token"]);
});

it("never starts a second operator", () => {
  expect(refusal(() => parseCommand([], inPod()))).toContain("Required but not set");
});

it.each([
  [`--gitlab-token=${TOKEN}`, "must be a JSON list"],
  ["[1]", "must be a JSON list"],
  ['["--max-sise=3"]', "Unknown flag --max-sise"],
  [JSON.stringify([`--gitlab-token=${TOKEN}`, `--max-size=${TOKEN}`]), "--max-size"],
])("explains a bad list without the token, case %$", (list, reason) => {
  const message = refusal(() => parseCommand(["check"], { TERRASCALER_OPERATOR_ARGS: list }));
  expect(message).toContain(reason);
  expect(message).not.toContain(TOKEN);
});
