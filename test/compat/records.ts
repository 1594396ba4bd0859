import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import type { Release } from "./releases.js";

function pathOf(release: Release, name: string) {
  return fileURLToPath(new URL(`${release}/${name}.json`, import.meta.url));
}

export function readRecord(release: Release, name: string) {
  return JSON.parse(readFileSync(pathOf(release, name), "utf8"));
}

export async function writeRecord(release: Release, name: string, record: unknown) {
  const filepath = pathOf(release, name);
  mkdirSync(dirname(filepath), { recursive: true });
  const { format, resolveConfig } = await import("prettier");
  const options = { ...(await resolveConfig(filepath)), filepath };
  writeFileSync(filepath, await format(JSON.stringify(record), options));
}
