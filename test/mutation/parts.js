// The code that decides or performs a destructive write. Each part meets only its own tests, since a mutant that
// survives runs every test that reaches it.
import process from "node:process";

const PARTS = {
  planner: {
    files: [
      "planner/pools/{commit-rules,doomed,surplus}.ts",
      "planner/scale-down/{context,drain,leaving,pace,plan-scale-down,pod-holds,start,tail}.ts",
    ],
    tests: [
      "test/planner/{doomed,surplus,empty-places,switch*}.test.ts",
      "test/planner/scale-down*.test.ts",
      "test/planner/drain-*.test.ts",
      "test/planner/{count-offset,outage}.test.ts",
    ],
  },
  operator: {
    files: ["src/operator/{actuator,checker,lowering}.ts", "src/cluster/{evictor,node-writer}.ts"],
    tests: [
      "test/src/cluster/*.test.ts",
      "test/src/operator/{actuator,lowering}.test.ts",
      // That one replays each story for every request in it, which takes seconds.
      "test/src/safety/!(lease).test.ts",
    ],
  },
  guard: {
    files: ["src/commands/guard/verdict/*.ts"],
    tests: ["test/src/commands/guard/*.test.ts"],
  },
};

export const name = process.env.PART;
if (!Object.hasOwn(PARTS, name))
  throw new Error(`There is no part "${name}". Choose from: ${Object.keys(PARTS).join(", ")}.`);
export const { files, tests } = PARTS[name];
