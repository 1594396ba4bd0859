import fc from "fast-check";
import { expect, it } from "vitest";
import { aDirectory, initIn } from "../../init/helpers.js";
import { aChain, filesOf } from "./chains.js";
import { setCount, Tool } from "./tool.js";

const SEED = Number(process.env.SEED ?? 1);
const UNUSED_COUNT = 70;

it.each([
  ["terraform", 30],
  ["tofu", 20],
  ["terragrunt", 10],
] as const)("chooses the literal that wins under %s, in %i random chains", (name, numRuns) => {
  fc.assert(
    fc.property(aChain, (chain) => {
      const files = filesOf(chain, name);
      const directory = aDirectory(files);
      const { pools, said } = initIn(directory);
      const context = `${said}\n${JSON.stringify(files, null, 2)}`;
      expect(pools, context).toHaveLength(1);

      // No other number in the files is this high, so the plan has it only if the edit took effect.
      setCount(directory, pools[0], UNUSED_COUNT);
      const tool = new Tool(name, directory);
      tool.init();
      expect(tool.plan(), context).toHaveLength(UNUSED_COUNT);
    }),
    { seed: SEED, numRuns, endOnFailure: true },
  );
});
