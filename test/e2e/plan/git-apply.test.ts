import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Stage } from "../../sandbox/stage.js";

const tfvars = (count: number) => `# Zürich\n\nregion = "eu"\n\nworkers = ${count}\n\nzone = "a"\n`;

/** Each file as a function of its count. */
const FILES: Record<string, (count: number) => string> = {
  "plain.tfvars": tfvars,
  "crlf.tfvars": (count) => tfvars(count).replaceAll("\n", "\r\n"),
  "mixed-endings.tfvars": (count) => tfvars(count).replaceAll("\n\n", "\r\n\n"),
  "bom.tfvars": (count) => `\uFEFFworkers = ${count}\r\n`,
  "no-final-newline.tfvars": (count) => `zone = "a"\nworkers = ${count}`,
  "no-final-newline-in-context.tfvars": (count) => tfvars(count).trimEnd(),
  "white-space.tfvars": (count) => `\t\nworkers\t= ${count} \n  \n\n`,
  "like-a-patch.tfvars": (count) => `/*\n-- a/x\n++ b/x\n*/\nworkers = ${count}\n`,
  "one-line.tfvars.json": (count) => `{"workers":${count}}`,
  "prod cluster/node pools.tfvars": tfvars,
  "zürich/größe 2.tfvars": tfvars,
};

const twoPools = (count: number) => `first = ${count}\n${"# far apart\n".repeat(10)}second = ${count}\n`;

it.each([
  { output: "text", patchIn: (stdout: string) => stdout },
  { output: "json", patchIn: (stdout: string) => JSON.parse(stdout).diff },
])("prints a diff that git applies, byte for byte, as $output", async ({ output, patchIn }) => {
  const filesAt = (count: number) =>
    Object.fromEntries(
      Object.entries({ ...FILES, "two.tfvars": twoPools }).map(([path, text]) => [path, text(count)]),
    );
  const stage = await Stage.open({ files: filesAt(0) });
  onTestFinished(() => stage.close());
  const targets = [
    ...Object.keys(FILES).map((file) => ({ file, attribute: "workers" })),
    ...["first", "second"].map((attribute) => ({ file: "two.tfvars", attribute })),
  ];
  const pools = targets.map((target, index) => ({
    name: `p${index}`,
    nodeSelector: { pool: `p${index}` },
    minSize: 10,
    ...target,
  }));
  const config = stage.write("config.json", JSON.stringify({ pools }));
  const run = stage.start(["plan", `--config=${config}`, `--output=${output}`]);
  // `run.stdout` is put together from lines, and so has lost its carriage returns.
  const chunks: Buffer[] = [];
  run.child.stdout!.on("data", (chunk) => chunks.push(chunk));
  expect([await run.exited, run.stderr]).toEqual([0, ""]);

  const cwd = join(stage.folder, "checkout");
  for (const [path, text] of Object.entries(filesAt(0))) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
  execFileSync("git", ["init", "--quiet"], { cwd, env, stdio: "pipe" });
  execFileSync("git", ["apply"], { cwd, env, stdio: "pipe", input: patchIn(String(Buffer.concat(chunks))) });
  const applied = Object.keys(filesAt(0)).map((path) => [path, readFileSync(join(cwd, path), "utf8")]);
  expect(Object.fromEntries(applied)).toEqual(filesAt(10));
});
