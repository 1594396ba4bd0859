import { spawnSync } from "node:child_process";

const TIMEOUT_MS = 5 * 60_000;
const MOST_OUTPUT_BYTES = 2 ** 28;

// A user's configuration must not change what is parsed here.
const SETTINGS = [
  "log.showSignature=false",
  "log.follow=false",
  "diff.relative=false",
  "core.quotePath=false",
];

export class GitError extends Error {}

/** Runs in the current folder, and returns the output. */
export function git(...args: string[]): string {
  const { error, status, stdout, stderr } = spawnSync(
    "git",
    [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args],
    {
      encoding: "utf8",
      env: { ...process.env, GIT_TERMINAL_PROMPT: "0" },
      stdio: ["ignore", "pipe", "pipe"],
      timeout: TIMEOUT_MS,
      maxBuffer: MOST_OUTPUT_BYTES,
    },
  );
  if (error && "code" in error && error.code === "ENOENT")
    throw new GitError("The guard needs git, which is not on the PATH. Install it in the job's image");
  if (status === 0) return stdout;
  if (error === undefined && stderr.includes("not a git repository"))
    throw new GitError(
      "This folder is in no Git repository. Run the guard in the checkout, or rehearse with --as",
    );
  // The job's token is part of the remote's address.
  const cause = (error?.message ?? stderr).replace(/\/\/[^/\s]*@/g, "//").replace(/\s+/g, " ");
  throw new GitError(`git ${args[0] ?? ""} failed: ${cause.trim()}`);
}

/** For output that `-z` has separated. */
export function gitList(...args: string[]): string[] {
  return git(...args)
    .split("\0")
    .filter(Boolean);
}
