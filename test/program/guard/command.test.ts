import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { change, counted, planJson, resize, SECRET, workers } from "../../src/commands/guard/plans.js";
import { COUNT_FILE, Repository } from "./repository.js";

const RAISE = JSON.stringify(planJson([workers(3, 4)]));

it("lists each offence with its reason and cure, and prints the --allow that passes it", async () => {
  const repository = new Repository();
  repository.order(3, 4, {});
  const others = [
    change(`dns.a["it's"]`, "delete", { action_reason: "delete_because_each_key" }),
    change("file.inventory", "delete,create", { action_reason: SECRET }),
  ];
  const { code, output, lastLine } = await repository.guard([workers(5, 4), others]);
  expect(code).toBe(3);
  expect(output).not.toContain(SECRET);
  expect(output).toContain(
    `\n  dns.a["it's"] would be destroyed, as its key is gone\n  file.inventory would be replaced\n`,
  );
  expect(output).toContain(`guard:\n  --allow 'dns.a["it'\\''s"]'\n  --allow 'file.inventory'\n`);
  expect(output).toContain("Commit the count that was applied");
  expect(lastLine).toBe(
    "terrascaler guard: refused: vm.worker[4] would be destroyed, as the count leaves it out; " +
      "Terrascaler has not drained it (and 2 more changes)",
  );
  const flags = ["--allow", `dns.a["it's"]`, "-allow=file.inventory"];
  expect((await repository.guard([workers(3, 4), others], { flags })).code).toBe(0);
});

it("is a command of the whole program too", async () => {
  const repository = new Repository();
  repository.program = [fileURLToPath(new URL("../../../dist/src/main.js", import.meta.url)), "guard"];
  repository.order(3, 4, {});
  expect((await repository.guard([workers(3, 4, "update")])).code).toBe(3);
  expect((await repository.run(["--help"])).output).toContain("--allow ADDRESS");
});

it("names the Node that it needs", async () => {
  const repository = new Repository();
  const older = 'data:text/javascript,Object.defineProperty(process.versions, "node", { value: "18.19.1" })';
  repository.program.unshift("--import", older);
  const { code, output } = await repository.run(["-"], { input: RAISE });
  expect([code, output]).toEqual([1, expect.stringContaining("needs Node 20 or later")]);
});

it.each([
  ["with a byte-order mark", `\uFEFF${RAISE}\r\n`],
  ["in UTF-16", Buffer.from(`\uFEFF${RAISE}`, "utf16le")],
])("reads a file %s", async (_, content) => {
  const repository = new Repository();
  repository.order(3, 4, {});
  writeFileSync(join(repository.folder, "plan.json"), content);
  const { code, lastLine } = await repository.run(["guard", "../plan.json"], { cwd: repository.checkOut() });
  expect([code, lastLine]).toEqual([0, expect.stringContaining("creates 1 resource,")]);
});

it.each([
  ["nothing", "", "is empty"],
  ["half a plan", RAISE.slice(0, RAISE.indexOf(SECRET) + SECRET.length), "not one whole JSON document"],
  ["a plan as text", `  + password = "${SECRET}"`, "not one whole JSON document"],
  ["two plans", `${RAISE}\n${RAISE}`, "not one whole JSON document"],
  ["a saved plan", "PK\u0003\u0004", "is a saved plan"],
  ["other JSON", "{}", "is no Terraform plan"],
  ["null", "null", "is no Terraform plan"],
  ["a state", '{"format_version":"1.0","values":{}}', "is a state"],
  ["an empty state", '{"format_version":"1.0"}', "is no Terraform plan"],
  ["a failed plan", RAISE.replace("{", '{"errored":true,'), "planning failed"],
  ["a later format", RAISE.replace("1.2", "2.0"), "format_version"],
  ["an unknown action", RAISE.replace("no-op", SECRET), "an action"],
])("passes no person's commit on %s", async (_, input, cause) => {
  const { code, output } = await new Repository().run(["-"], { input });
  expect([code, output]).toEqual([1, expect.stringContaining(cause)]);
  expect(output).not.toContain(SECRET);
});

it.each([
  [["missing.json"], 1, "missing.json does not exist"],
  [[], 2, "Give one plan"],
  [["-", "--allow", "a", "b"], 2, "Repeat --allow"],
  [["-", "--allow"], 2, "--allow needs a value"],
  [["-", "--allow", "--as=raise"], 2, "--allow needs a value"],
  [["-", "--kubeconfig="], 2, "--kubeconfig needs a value"],
  [["-", "--as=up"], 2, '"raise" or "lowering"'],
  [["-", `--${SECRET}`], 2, "Argument 2 is no flag"],
])("explains %j", async (args, expected, cause) => {
  const { code, output } = await new Repository().run(args, { input: RAISE });
  expect([code, output]).toEqual([expected, expect.stringContaining(cause)]);
});

describe("a rehearsal", () => {
  const inventory = change("file.inventory", "delete,create");
  const masters = resize(counted("vm.master"), 3, 2);
  const counts = { "vm.worker": "var.workers", "vm.master": "var.masters" };

  // prettier-ignore
  it.each([
    ["raise", 4, [workers(3, 4), change("lb.main", "update")], 0],
    ["raise", 4, [workers(3, 4), inventory], 3],
    ["raise", 4, [workers(3, 4, "update")], 3],
    ["raise", 2, [workers(3, 2)], 3],
    ["lowering", 2, [workers(3, 2)], 0],
    ["lowering", 2, [workers(5, 2)], 3],
    ["lowering", 2, [workers(3, 2), masters], 3],
    ["raise", 3, [workers(3, 4)], 0],
    ["raise", 3, [workers(3, 4, "update")], 3],
    ["lowering", 3, [workers(3, 2), resize(counted("disk.data"), 6, 4)], 0],
    ["lowering", 3, [workers(3, 2), resize(counted("db.main"), 1, 0)], 3],
    ["raise", 3, [workers(3, 3)], 1],
  ])("of a %s, with the file at %i, needs no origin (%#)", async (direction, count, plan, code) => {
    const repository = new Repository();
    repository.write({ [COUNT_FILE]: `workers = ${count}\n` });
    const options = { cwd: repository.origin, flags: ["--as", direction], counts, env: {} };
    expect((await repository.guard(plan, options)).code).toBe(code);
  });
});
