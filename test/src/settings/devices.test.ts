import { expect, it } from "vitest";
import { refusal, save, settingsOf } from "./support.js";

function declared(devices: string) {
  const file = save("c.yaml", `pools:\n  - name: gpu\n    template:\n      devices: [${devices}]\n`);
  return settingsOf(["--config", file]).scaling.current.pools[0].template.devices;
}

it("reads a template's devices, with the type of each attribute", () => {
  const attributes = "{ a: { string: 1 }, b: { int: 0 }, c: { bool: false }, d: { version: 1.10.0 } }";
  expect(
    declared(
      `{ driver: a.io }, { driver: b.io, count: 2, attributes: ${attributes}, capacity: { memory: 40Gi } }`,
    ),
  ).toEqual([
    { driver: "a.io", count: 1, attributes: {}, capacity: {} },
    {
      driver: "b.io",
      count: 2,
      attributes: { a: "1", b: 0, c: false, d: { version: "1.10.0" } },
      capacity: { memory: "40Gi" },
    },
  ]);
});

it.each([
  ["{ count: 1 }", /driver.*is required/],
  [
    "{ driver: a.io, attributes: { a: { int: 1, bool: true } } }",
    /exactly one of string, int, bool and version/,
  ],
  ["{ driver: a.io, attributes: { a: { version: 1.2 } } }", /a semantic version/],
  ["{ driver: a.io, capacity: { memory: lots } }", /capacity\.memory.*lots/],
])("refuses the devices %s", (devices, message) => {
  expect(refusal(() => declared(devices))).toMatch(message);
});
