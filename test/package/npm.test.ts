import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeEach, expect, it } from "vitest";
import {
  CLEAN_ENV,
  copySources,
  expectToGuard,
  expectToPlan,
  newFolder,
  node24Folder,
  run,
} from "./workspace.js";

let folder: string;
let clone: string;

beforeEach(() => {
  folder = newFolder();
  clone = join(folder, "clone");
  copySources(clone);
});
afterEach(() => rmSync(folder, { recursive: true }));

/** Node 24 with npm 12, which runs no install script unless it is allowed. */
async function withNpm12() {
  const prefix = join(folder, "npm");
  const PATH = [join(prefix, "node_modules/.bin"), node24Folder(), CLEAN_ENV.PATH].join(delimiter);
  const env = { ...CLEAN_ENV, PATH, npm_config_foreground_scripts: "true" };
  await run(folder, ["npm", "install", "--prefix", prefix, "npm@12"], env);
  expect(await run(folder, ["npm", "--version"], env)).toMatch(/^12\./);
  return env;
}

// Where the prebuilt binding happens to load, only npm's notices on standard error show a skipped script.
const BINDING_INSTALLED = /^npm notice run tree-sitter@\S+ install$/m;
const WITH_STDERR = ["sh", "-c", '"$@" 2>&1', "sh"];

it("runs the demo from a clone, and installs globally from its tarball, with npm 12", async () => {
  const env = await withNpm12();
  const strictly = { ...env, npm_config_strict_allow_scripts: "true" };
  expect(await run(clone, [...WITH_STDERR, "make", "demo"], strictly)).toMatch(BINDING_INSTALLED);

  await run(clone, ["npm", "pack", "--pack-destination", folder], env);
  rmSync(clone, { recursive: true });
  const tarballs = readdirSync(folder).filter((name) => name.endsWith(".tgz"));
  const prefix = join(folder, "global");
  const install = ["npm", "install", "--global", "--allow-scripts=tree-sitter", "--prefix", prefix];
  expect(await run(folder, [...WITH_STDERR, ...install, `./${tarballs[0]}`], env)).toMatch(BINDING_INSTALLED);

  await expectToPlan([join(prefix, "bin/terrascaler")], folder, env);
  await expectToGuard(
    ["node", join(prefix, "lib/node_modules/terrascaler/dist/terrascaler-guard.mjs")],
    folder,
    env,
  );
  const installed = readdirSync(join(prefix, "lib/node_modules/terrascaler"));
  expect(installed).toEqual(expect.arrayContaining(["LICENSE", "config.schema.json", "dist"]));
  expect(installed).not.toContain("test");
});

it("works when installed into a project from a Git URL", async () => {
  const git = [
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "-c",
    "commit.gpgsign=false",
  ];
  await run(clone, [...git, "init"]);
  await run(clone, [...git, "add", "."]);
  await run(clone, [...git, "commit", "--quiet", "--message=Snapshot"]);
  const project = join(folder, "project");
  mkdirSync(project);
  const allowScripts = { "tree-sitter": true };
  writeFileSync(join(project, "package.json"), JSON.stringify({ allowScripts }));
  await run(project, ["npm", "install", "--allow-git=root", `git+${pathToFileURL(clone)}`]);
  rmSync(clone, { recursive: true });

  await expectToPlan([join(project, "node_modules/.bin/terrascaler")], project);
});
