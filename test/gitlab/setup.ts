import { onTestFinished, vi } from "vitest";
import { GitLabClient, type GitLabClientOptions } from "../../gitlab/client/client.js";
import { GitLabError } from "../../gitlab/client/errors.js";
import { GitLabSandbox, type GitLabSandboxOptions } from "../sandbox/gitlab/index.js";
import type { Certificate } from "../sandbox/gitlab/server.js";

export const FILE = "envs/prod/main.tf";
export const ORIGINAL = "workers = 3\n";

type Options = Partial<GitLabSandboxOptions> & { client?: Partial<GitLabClientOptions> };

export function connect(sandbox: GitLabSandbox, options: Partial<GitLabClientOptions> = {}) {
  const gitlab = new GitLabClient({
    baseUrl: sandbox.baseUrl,
    project: sandbox.project,
    token: () => sandbox.token,
    timeoutMs: 30_000,
    env: {},
    ...options,
  });
  onTestFinished(() => gitlab.close());
  return gitlab;
}

export async function overHttp({
  client,
  certificate,
  ...options
}: Options & { certificate?: Certificate } = {}) {
  const sandbox = new GitLabSandbox({ files: { [FILE]: ORIGINAL }, ...options });
  await sandbox.listen(certificate);
  onTestFinished(() => sandbox.close());
  return { sandbox, gitlab: connect(sandbox, client) };
}

/** No sockets, and a fake clock that stands at noon on 1 March 2030. */
export function inMemory({ client, ...options }: Options = {}) {
  vi.useFakeTimers({ now: Date.parse("2030-03-01T12:00:00Z") });
  onTestFinished(() => void vi.useRealTimers());
  const sandbox = new GitLabSandbox({ files: { [FILE]: ORIGINAL }, ...options });
  return { sandbox, gitlab: connect(sandbox, { transport: sandbox.handle, ...client }) };
}

/** Runs a fake clock, if there is one, through every wait of the call. */
export async function settled<T>(call: Promise<T>): Promise<T> {
  const [result] = await Promise.all([call, vi.isFakeTimers() && vi.runAllTimersAsync()]);
  return result;
}

export async function failureOf(call: Promise<unknown>): Promise<GitLabError> {
  const outcome = await settled(call.catch((error: unknown) => error));
  if (outcome instanceof GitLabError) return outcome;
  throw new Error("Expected a GitLabError", { cause: outcome });
}

/** A commit that sets the count, conditional on the main branch as it is now. */
export function scaleTo(
  count: number,
  sandbox: GitLabSandbox,
  onto: { branch?: string; resetTo?: string } = {},
) {
  const files = [
    { path: FILE, bytes: Buffer.from(`workers = ${count}\n`), lastCommitId: sandbox.commits()[0]!.sha },
  ];
  return { branch: "main", message: `Scale to ${count}\n\nOrder: ${count}\n`, files, ...onto };
}

export const PROPOSAL = {
  sourceBranch: "scale/workers",
  targetBranch: "main",
  title: "Scale the workers",
  description: "Pods wait.",
  labels: [],
  assigneeIds: [],
  reviewerIds: [],
  removeSourceBranch: true,
};

export const ONTO_PROPOSAL = { branch: PROPOSAL.sourceBranch, resetTo: "main" };
