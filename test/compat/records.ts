import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const FOLDER = fileURLToPath(new URL("7b4affa", import.meta.url));

export function readRecord(name: string) {
  return JSON.parse(readFileSync(join(FOLDER, `${name}.json`), "utf8"));
}

export async function writeRecord(name: string, record: unknown) {
  const filepath = join(FOLDER, `${name}.json`);
  mkdirSync(dirname(filepath), { recursive: true });
  const { format, resolveConfig } = await import("prettier");
  const options = { ...(await resolveConfig(filepath)), filepath };
  writeFileSync(filepath, await format(JSON.stringify(record), options));
}
