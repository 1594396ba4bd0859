import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { change, counted, resize, workers } from "../../src/commands/guard/plans.js";
import { COUNT_FILE, orderMessage, Repository } from "./repository.js";

const REPLACING = [workers(3, 4, "delete,create")];
const BRANCH = "terrascaler/scale-0123abcd";
const count = (workers) => ({ [COUNT_FILE]: `workers = ${workers}\n` });

describe("whose commit it is", () => {
  function merge(repository, onBranch, ...flags) {
    repository.git("checkout", "-b", BRANCH);
    onBranch();
    repository.git("checkout", "main");
    repository.commit("Change a record", { "dns/main.tf": "# new" });
    repository.git("merge", "--no-ff", BRANCH, ...flags);
  }
  /** A person commits, and merges the raise that has landed meanwhile before they push. */
  function catchUp(repository, subject) {
    repository.git("branch", "work");
    repository.order(3, 4, {});
    repository.git("checkout", "work");
    repository.commit("New image", { "cluster/image.tf": "" });
    repository.git("merge", "main", "-m", subject);
    repository.git("checkout", "-B", "main");
  }
  const TITLE = "terrascaler: scale worker count";

  // prettier-ignore
  it.each([
    ["a direct commit", (r) => r.order(3, 2, { 3: "w2" })],
    ["a released version's commit", (r) => r.order(3, 2)],
    ["a commit with CRLF", (r) => r.commit(orderMessage(3, 2, { 3: "w2" }).replaceAll("\n", "\r\n"), count(2))],
    ["a merge of two of our commits", (r) => merge(r, () => [r.order(3, 1, { 2: "w1", 3: "w2" }), r.order(3, 2, { 3: "w2" })], "-m", "Land it")],
    ["a squash", (r) => r.commit(`chore: ${TITLE}`, count(2))],
    ["a merge of a squash", (r) => merge(r, () => r.commit(TITLE, count(2)), "-m", "Land it")],
    ["a merge of a squash with another title", (r) => merge(r, () => r.commit("Fewer", count(2)), "-m", `Merge branch '${BRANCH}' into 'main'`)],
  ])("holds %s to what it drained", async (_, lower) => {
    const repository = new Repository();
    lower(repository);
    const results = await Promise.all([3, 4].map((from) => repository.guard([workers(from, 2)])));
    expect(results.map(({ code }) => code)).toEqual([0, 3]);
  });

  // prettier-ignore
  it.each([
    ["a person's commit", (r) => r.commit("Add a worker", count(4))],
    ["a revert of ours", (r) => r.commit(`Revert "${orderMessage(4, 3, {})}`, count(4))],
    ["a merge of our branch with a person's push", (r) => merge(r, () => [r.order(3, 4, {}), r.commit("New image", { "cluster/image.tf": "" })], "--no-edit")],
    ["a pull of ours into a person's work", (r) => catchUp(r, "Merge branch 'main' of gitlab.example.com:ops/infra")],
    ["a merge of ours into a person's branch", (r) => catchUp(r, "Merge remote-tracking branch 'origin/main' into work")],
    ["a squash with a person's push", (r) => r.commit(TITLE, { ...count(4), "cluster/image.tf": "# new" })],
  ])("does not judge %s", async (_, raise) => {
    const repository = new Repository();
    raise(repository);
    expect(await repository.guard(REPLACING)).toMatchObject({ code: 0, lastLine: expect.stringContaining("person") });
  });

  it.each([
    ["a map", "machines = {\n  a = { active = A }\n  b = { active = 1 }\n}\n"],
    ["a list", 'machines = [\n  { name = "a", active = A },\n  { name = "b", active = 1 },\n]\n'],
    ["a list in YAML", "machines:\n  - active: A\n    name: a\n  - name: b\n    active: 1\n"],
  ])("holds a squash to the entry of %s that it switched off", async (_, text) => {
    const repository = new Repository();
    repository.commit("Name the machines", { [COUNT_FILE]: text.replace("A", "1") });
    repository.commit(TITLE, { [COUNT_FILE]: text.replace("A", "0") });
    const plan = (b) => [change('vm.node["a"]', "delete"), change('vm.node["b"]', b)];
    const results = await Promise.all(["no-op", "delete"].map((action) => repository.guard(plan(action))));
    expect(results.map(({ lastLine }) => lastLine)).toEqual([
      expect.stringContaining("passed"),
      expect.stringMatching(/refused: vm.node\["b"\].*drained it$/),
    ]);
  });

  it.each([
    ["from a released version's raise", undefined, 0],
    ["not from a raise that records nothing as drained", {}, 3],
  ])("infers what an earlier lowering drained %s", async (_, drained, code) => {
    const repository = new Repository();
    repository.order(3, 1);
    repository.order(1, 2, drained);
    expect((await repository.guard([workers(3, 2)])).code).toBe(code);
  });
});

describe("newer commits", () => {
  it("make ours outdated, though the clone has never seen them", async () => {
    const repository = new Repository();
    const cwd = repository.checkOut(repository.order(3, 4, {}));
    const newer = repository.order(4, 5, {});
    const { code, lastLine } = await repository.guard([workers(5, 4)], { cwd });
    expect([code, lastLine]).toEqual([
      4,
      expect.stringMatching(`^terrascaler guard: outdated: .*${newer.slice(0, 8)}`),
    ]);
  });

  it("of ours leave a person's change to its own pipeline, until they are applied", async () => {
    const repository = new Repository();
    const sha = repository.commit("New image", { "cluster/image.tf": "" });
    repository.order(3, 4, {});
    expect((await repository.guard([workers(3, 3, "delete,create")], { sha })).code).toBe(0);
    expect((await repository.guard([workers(4, 3)], { sha })).code).toBe(4);
  });

  it.each([
    ["is reset", () => undefined],
    ["is rewritten", (repository) => repository.commit("Other", { "dns/main.tf": "# new" })],
  ])("are assumed when the branch %s", async (_, goOn) => {
    const repository = new Repository();
    const cwd = repository.checkOut(repository.order(3, 2, { 3: "w2" }));
    repository.git("reset", "--hard", "HEAD~");
    goOn(repository);
    expect((await repository.guard([workers(3, 2)], { cwd, flags: ["--path=cluster"] })).code).toBe(4);
  });

  it.each([
    [".", [], 4],
    [".", ["--path=cluster"], 0],
    [".", ["--path=cluster", "--path", "./dns/"], 4],
    [".", ["--path=cluster", "--path=modules"], 0],
    [".", ["--path=clutser"], 2],
    ["cluster", [], 4],
    ["cluster", ["--path=."], 0],
    ["cluster", ["--path=.", "--path=../dns"], 4],
    ["cluster", ["--path=cluster", "--path=dns"], 4],
  ])("of another stack, in %s with %j, give %i", async (folder, flags, code) => {
    const repository = new Repository();
    const cwd = join(repository.checkOut(repository.order(3, 4, {})), folder);
    repository.commit("Change a record", { "dns/main.tf": "# new" });
    expect((await repository.guard([workers(3, 4)], { cwd, flags })).code).toBe(code);
  });

  it("are looked for on the current branch outside a pipeline", async () => {
    const repository = new Repository();
    const cwd = join(repository.folder, "clone");
    repository.gitIn(repository.folder, "clone", repository.origin, cwd);
    expect((await repository.guard(REPLACING, { cwd, env: {} })).code).toBe(0);
    repository.commit("Newer");
    expect((await repository.guard(REPLACING, { cwd, env: {} })).code).toBe(4);
  });
});

it("lets nothing go in one stack for what was drained in another", async () => {
  const repository = new Repository();
  repository.order(3, 2, { 3: "w2" });
  expect((await repository.guard([workers(3, 2)], { flags: ["--path=dns"] })).code).toBe(3);
});

it.each([
  ["no branch", { env: {} }, "Set CI_COMMIT_BRANCH"],
  ["a branch that origin lacks", { env: { CI_COMMIT_BRANCH: "gone" } }, "must fetch gone from origin"],
  ["no repository", { env: { GIT_DIR: "/nonexistent" } }, "Run the guard in the checkout"],
  ["no git", { env: { PATH: "/nonexistent" } }, "needs git"],
])("cannot judge with %s", async (_, options, cure) => {
  const { code, output } = await new Repository().guard([workers(3, 4)], options);
  expect([code, output]).toEqual([1, expect.stringContaining(cure)]);
});

it.each([
  ["an integer", "others = 2 # odd is better\r\n", 3],
  ["made from the count", "others = 1 * var.workers\n", 0],
  ["an integer in one place only", "others = 2\nothers = var.workers\n", 0],
])("looks in the files for a local that is %s", async (_, locals, code) => {
  const repository = new Repository();
  repository.commit("Add a local", { "cluster/locals.tf": `locals {\n${locals}}` });
  repository.order(3, 2, { 3: "w2" });
  const counts = { "vm.worker": "var.workers", "vm.other": "local.others" };
  const plan = [workers(3, 2), resize(counted("vm.other"), 3, 2)];
  expect((await repository.guard(plan, { counts })).code).toBe(code);
});
