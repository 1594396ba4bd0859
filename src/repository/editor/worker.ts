// The program of a ParserThread.
import { parentPort } from "node:worker_threads";
import { type Job, runJob } from "./jobs.js";

parentPort?.on("message", (job: Job) => parentPort?.postMessage(runJob(job)));
