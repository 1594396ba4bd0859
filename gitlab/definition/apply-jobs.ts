// Which of a pipeline's jobs apply a given stack.
import { posix } from "node:path";
import { likelyApplies, nameOf } from "../applies/names.js";
import { applies, directoriesOf } from "./commands.js";
import { CI_FILE, loadConfig, type ReadText } from "./config.js";
import { listJobs, type DefinedJob } from "./jobs.js";

export interface Stack {
  /** Where Terraform is run. */
  readonly directory: string;
  /** The file that holds the count. */
  readonly file: string;
}

/** The names of the jobs that may apply each stack, going by a checkout's own files. */
export async function applyJobsInCheckout(
  branch: string,
  read: ReadText,
): Promise<(stack: Stack) => string[]> {
  const jobs = await listJobs(await loadConfig(CI_FILE, read), branch, read);
  return (stack) => findApplyJobs(jobs, stack).map(nameOf);
}

/** By what they run, or by their names where a script does not show it. More than one means that it cannot be told. */
export function findApplyJobs(jobs: readonly DefinedJob[], stack: Stack): DefinedJob[] {
  const possible = jobs.filter((job) => !isForAnother(job, stack));
  const applying = possible.filter(applies);
  const candidates = applying.length > 0 ? applying : likelyApplies(possible);
  const best = Math.max(...candidates.map((job) => closeness(job, stack)));
  return candidates.filter((job) => closeness(job, stack) === best);
}

function isForAnother(job: DefinedJob, { directory, file }: Stack): boolean {
  const directories = directoriesOf(job);
  // The count's file may lie above or below the root module, and a second `cd` goes on from the first.
  const isNear = (other: string | undefined): boolean =>
    other === undefined || isWithin(other, directory) || isWithin(directory, other);
  const isStarted = (pattern: string): boolean => file.startsWith(pattern.replace(/^\.\/|[*?[{$].*/g, ""));
  return (
    (directories.length > 0 && !directories.some(isNear)) ||
    (job.changes.length > 0 && !job.changes.some(isStarted))
  );
}

function closeness(job: DefinedJob, { directory, file }: Stack): number {
  const words = [...job.commands, ...job.variables.values()].flatMap((text) => text.split(/[\s"'=]+/));
  const namesFile = words.some((word) => /\.\w+$/.test(word) && `/${file}`.endsWith(posix.join("/", word)));
  const directories = directoriesOf(job);
  const isThere = directories.includes(directory) || (directory === "." && directories.length === 0);
  const watchesIt = job.changes.some((pattern) => pattern.startsWith(`${directory}/`));
  return Number(namesFile) + Number(isThere) + Number(watchesIt);
}

function isWithin(directory: string, path: string): boolean {
  return directory === "." || `${path}/`.startsWith(`${directory}/`);
}
