import { writeFileSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { MINUTE, SECOND } from "../../planner/builders.js";
import { Rig } from "../rig.js";
import { save } from "../settings/support.js";

const wait = vi.advanceTimersByTimeAsync;

it.each([
  { lacks: "the attribute", pool: "attribute: other_count", file: "main.tf" },
  { lacks: "the file", pool: "attribute: other_count, file: other.tf", file: "other.tf" },
])(
  "keeps the old config while Git lacks $lacks, and takes the new one once it is there",
  async ({ pool, file }) => {
    const path = save("config.yaml", "pools: [{ name: old }]");
    const rig = new Rig([`--config=${path}`]);
    const operator = rig.start();
    const state = async () => [
      operator.config.current.pools[0].name,
      (await rig.metrics.configValid.get()).values[0].value,
    ];
    operator.loop.start();
    operator.config.start();
    writeFileSync(path, `pools: [{ name: new, ${pool} }]`);
    await wait(5 * SECOND);
    rig.pend(1);
    await wait(2 * MINUTE);
    expect([await state(), rig.count()]).toEqual([["old", 0], 4]);
    expect(rig.logs.filter(({ level }) => level === "error")).toMatchObject([
      { message: expect.stringContaining("config file is bad"), problem: expect.stringContaining(file) },
    ]);

    rig.gitlab.push({
      files: { [file]: 'module "hostedcluster" {\n  other_count = 3\n}\n' },
      message: "Add it",
    });
    await wait(20 * SECOND);
    expect(await state()).toEqual(["new", 1]);
    await operator.stop();
  },
);
