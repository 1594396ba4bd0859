import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Answer, Job } from "./jobs.js";

const IDLE_MS = 2000;

/**
 * Runs jobs in a worker thread, one at a time. A syntax tree takes some 200 times its file's size, and only
 * the end of its thread is sure to free it. So a thread serves one version of a file, and ends when idle.
 */
export class ParserThread {
  #current?: { readonly worker: Worker; readonly bytes: Uint8Array };
  #queue: Promise<unknown> = Promise.resolve();
  #idle?: NodeJS.Timeout;

  run(job: Job): Promise<Answer> {
    const answer = this.#queue.then(() => this.#ask(job));
    this.#queue = answer.catch(() => this.#end());
    return answer;
  }

  async #ask(job: Job): Promise<Answer> {
    clearTimeout(this.#idle);
    if (this.#current && Buffer.compare(this.#current.bytes, job.file.bytes) !== 0) await this.#end();
    this.#current ??= { worker: new Worker(new URL("worker.js", import.meta.url)), bytes: job.file.bytes };
    const { worker } = this.#current;
    worker.ref();
    worker.postMessage(job);
    const [answer] = (await once(worker, "message")) as [Answer];
    worker.unref();
    this.#idle = setTimeout(() => void this.#end(), IDLE_MS).unref();
    return answer;
  }

  async #end(): Promise<void> {
    const worker = this.#current?.worker;
    this.#current = undefined;
    await worker?.terminate();
  }
}
