import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeEach, expect, it } from "vitest";
import { copySources, expectToPlan, newFolder, run } from "./workspace.js";

let folder: string;
let clone: string;

beforeEach(() => {
  folder = newFolder();
  clone = join(folder, "clone");
  copySources(clone);
});
afterEach(() => rmSync(folder, { recursive: true }));

it("works when installed globally from the tarball of npm pack", async () => {
  await run(clone, ["npm", "ci", "--ignore-scripts"]);
  await run(clone, ["npm", "pack", "--pack-destination", folder]);
  rmSync(clone, { recursive: true });
  const tarballs = readdirSync(folder).map((name) => `./${name}`);
  const prefix = join(folder, "global");
  await run(folder, ["npm", "install", "--global", "--prefix", prefix, ...tarballs]);

  await expectToPlan(join(prefix, "bin/terrascaler"), folder);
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
  writeFileSync(join(project, "package.json"), "{}");
  await run(project, ["npm", "install", `git+${pathToFileURL(clone)}`]);
  rmSync(clone, { recursive: true });

  await expectToPlan(join(project, "node_modules/.bin/terrascaler"), project);
});
