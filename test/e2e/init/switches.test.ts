import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { readCount, writeSwitches } from "../../../hcl/index.js";
import { aDirectory, applyDiff, initIn } from "../../init/helpers.js";
import { aMachineMap, HOMES } from "./machine-maps.js";
import { Tool } from "./tool.js";

const SEED = Number(process.env.SEED ?? 1);
const EACH = 3;

const maps = HOMES.flatMap((home, at) =>
  fc.sample(aMachineMap(home), { seed: SEED * 100 + at, numRuns: EACH }),
);

it.each(maps)("adds switches to $shape, and Terraform plans no change", ({ tree, unseen, shape }) => {
  const directory = aDirectory(tree);
  const terraform = new Tool("terraform", aDirectory({ ...tree, ...unseen }));
  terraform.apply();

  applyDiff(directory);
  const { pools, said } = initIn(directory);
  expect(pools, said).toHaveLength(1);
  const [pool] = pools;
  const read = (path: string) => readFileSync(join(directory, path));
  for (const path of Object.keys(tree)) writeFileSync(join(terraform.directory, path), read(path));
  expect(terraform.isUpToDate(), String(read(pool.file))).toBe(true);

  const file = { path: pool.file, bytes: read(pool.file) };
  const [first, ...rest] = readCount(file, pool).switches!.filter(({ isOurs }) => isOurs);
  const spares = rest.filter(({ isOn }) => !isOn);
  writeFileSync(
    join(terraform.directory, pool.file),
    writeSwitches(
      file,
      pool,
      rest.map(({ name }) => name),
    ),
  );
  const expected = [`delete ${first!.name}`, ...spares.map(({ name }) => `create ${name}`)];
  const changes = terraform.plan().flatMap((change) => {
    const [, action, name] = /^(\w+) .*\.node\["(\w+)"\]$/.exec(change) ?? [];
    return name ? `${action} ${name}` : [];
  });
  // An unseen file beats the default that was switched.
  expect(changes, shape).toEqual(Object.keys(unseen).length > 0 ? [] : expected.sort());
});
