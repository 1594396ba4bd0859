import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { parseCommand, SettingsError } from "../../../src/settings/index.js";
import type { PlanSettings, Settings } from "../../../src/settings/settings.js";

export const TOKEN = "s3cr3t-Value-0123456";
export const ENV = {
  GITLAB_TOKEN: TOKEN,
  GITLAB_PROJECT: "ops/infra",
  TERRASCALER_FILE: "main.tf",
  TERRASCALER_BLOCK_LABELS: "cluster",
  TERRASCALER_ATTRIBUTE: "worker_count",
};

type Env = Record<string, string | undefined>;

export function settingsOf(argv: string[], env: Env = {}) {
  return (parseCommand(argv, { ...ENV, ...env }) as { settings: Settings }).settings;
}

export function planOf(argv: string[], env: Env = {}) {
  return (parseCommand(["plan", ...argv], env) as { settings: PlanSettings }).settings;
}

export function refusal(attempt: () => unknown) {
  try {
    attempt();
  } catch (error) {
    if (error instanceof SettingsError) return error.message;
    throw error;
  }
  throw new Error("The settings were accepted");
}

/** Saves a file in a folder of its own that goes when the test ends. */
export function save(name: string, content: string | Buffer) {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

const utf16 = (text: string) => Buffer.from(text, "utf16le");

export const WAYS_TO_SAVE: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a BOM": (text) => Buffer.from(`\uFEFF${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "PowerShell's UTF-16": (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
  "UTF-16LE without a BOM": utf16,
  "UTF-16BE": (text) => utf16(`\uFEFF${text}`).swap16(),
  "UTF-16BE without a BOM": (text) => utf16(text).swap16(),
};
