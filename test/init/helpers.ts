import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { slimNode } from "../../informers/index.js";
import { asJson } from "../../src/commands/init/json.js";
import { LocalCheckout } from "../../src/commands/init/local-checkout.js";
import { propose } from "../../src/commands/init/proposal.js";

export type Tree = Record<string, string | Buffer>;

/** In a file, «3» marks a number that init must offer. */
export function aDirectory(tree: Tree): string {
  const directory = mkdtempSync(join(tmpdir(), "terrascaler-init-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(
      join(directory, path),
      typeof content === "string" ? content.replace(/[«»]/g, "") : content,
    );
  }
  return directory;
}

export function proposalFor(directory: string, nodes?: object[]) {
  return propose(
    new LocalCheckout(directory),
    nodes?.map((node) => slimNode(node as never)),
  );
}

/** What `init --output json` prints, and its findings as one text. */
export function initIn(directory: string, nodes?: object[]) {
  const output = JSON.parse(asJson(proposalFor(directory, nodes)));
  const said = output.findings.map(({ file, line, message }) => `${file}:${line}: ${message}`).join("\n");
  return { ...output, said };
}

export function applyDiff(directory: string): void {
  const { findings, said } = initIn(directory);
  const diffs = findings.flatMap(({ diff }) => diff ?? []);
  expect(diffs, said).toHaveLength(1);
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
  execFileSync("git", ["init", "--quiet"], { cwd: directory, env, stdio: "pipe" });
  execFileSync("git", ["apply"], { cwd: directory, env, stdio: "pipe", input: diffs[0] });
}

/** A block, with one line for each argument. */
export function block(header: string, ...lines: string[]): string {
  const [type, ...labels] = header.split(" ");
  return `${[type, ...labels.map((label) => `"${label}"`)].join(" ")} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

export function variable(name: string, value?: string | number): string {
  return value === undefined ? block(`variable ${name}`) : block(`variable ${name}`, `default = ${value}`);
}

export function workers(count: string | number, ...lines: string[]): string {
  return block(
    "resource hcloud_server worker",
    `count = ${count}`,
    'name = "worker-${count.index}"',
    ...lines,
  );
}

export const MASTERS = block("resource hcloud_server master", "count = 3", 'name = "master-${count.index}"');
