// A file of this size is parsed in a worker thread.
import { expect, it } from "vitest";
import { mainTf, paddedTo, POOL_FLAGS } from "../sandbox/stage.js";
import { aStage } from "./setup.js";

const ONCE = [...POOL_FLAGS, "--once", "--scale-up-cooldown=0"];

it("changes the count of a large file and nothing else, and orders once", async () => {
  const stage = await aStage({ files: { "main.tf": paddedTo(100_000, mainTf(3)) } });
  for (let run = 0; run < 2; run++) expect((await stage.run(ONCE)).code).toBe(0);
  expect(stage.gitlab.file("main.tf")).toBe(paddedTo(100_000, mainTf(6)));
});

it("names the line of a fault in a large file", async () => {
  const stage = await aStage({
    files: { "main.tf": paddedTo(100_000, mainTf(3).replace("= 3", "= var.n")) },
  });
  const { code, stdout } = await stage.run(ONCE);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/main\.tf:4: .*var\.n/)]);
});
