// hcl's functions for the operator, whose lease and probes cannot wait for the parse of a large file.
import { createHash } from "node:crypto";
import {
  type Inspection,
  type PoolTerms,
  type SourceFile,
  type Target,
  TargetError,
} from "../../../hcl/index.js";
import type { Work } from "../../../planner/index.js";
import { inSlices } from "../../timing/slices.js";
import { type Answer, type Job, type Operation, type ResultOf, runJob } from "./jobs.js";
import { ParserThread } from "./parser-thread.js";

// Up to here a parse takes about as long as starting a thread.
const LARGE_FILE_BYTES = 64_000;
const MOST_REMEMBERED = 1000;

const thread = new ParserThread();
/** Every check reads the same files again. */
const readings = new Map<string, Answer>();

export function readCount(file: SourceFile, target: Target): Promise<ResultOf<"readCount">> {
  return call("readCount", file, target);
}

export function inspectCount(file: SourceFile, target: Target, terms: PoolTerms): Promise<Inspection> {
  return call("inspectCount", file, target, terms);
}

export async function writeCount(file: SourceFile, target: Target, value: number): Promise<Buffer> {
  // A Buffer comes back from a thread as a plain Uint8Array.
  return Buffer.from(await call("writeCount", file, target, value));
}

export async function writeSwitches(
  file: SourceFile,
  target: Target,
  on: readonly string[],
): Promise<Buffer> {
  return Buffer.from(await call("writeSwitches", file, target, on));
}

async function call<Name extends Operation>(
  operation: Name,
  { path, bytes }: SourceFile,
  ...args: unknown[]
): Promise<ResultOf<Name>> {
  const job = { operation, file: { path, bytes }, args };
  const answer = await (bytes.length > LARGE_FILE_BYTES ? inThread(job) : inSlices(asWork(job)));
  if ("refusal" in answer) throw new TargetError(answer.refusal);
  return answer.result as ResultOf<Name>;
}

/** It pauses after a slow job, since a file with many pools has many in a row. */
function* asWork(job: Job): Work<Answer> {
  const answer = runJob(job);
  yield;
  return answer;
}

async function inThread(job: Job): Promise<Answer> {
  const { operation, file, args } = job;
  if (operation.startsWith("write")) return thread.run(job);
  const key = JSON.stringify([
    operation,
    file.path,
    createHash("sha256").update(file.bytes).digest("hex"),
    args,
  ]);
  const answer = readings.get(key) ?? (await thread.run(job));
  if (readings.size >= MOST_REMEMBERED) readings.clear();
  readings.set(key, answer);
  return answer;
}
