// Vitest ends its thread after each run, so every mutant would first spend seconds on importing the program.
import { ThreadsPoolWorker, type PoolOptions, type PoolWorker } from "vitest/node";

let thread: ThreadsPoolWorker | undefined;

/** A Vitest pool whose one thread lasts as long as the process, with the modules that it has loaded. */
export const warmPool = { name: "warm", createPoolWorker };

function createPoolWorker(options: PoolOptions): PoolWorker {
  const listeners = new Map<string, (message: unknown) => void>();
  return {
    name: "warm",
    async start() {
      if (!thread) await (thread = new ThreadsPoolWorker(options)).start();
    },
    async stop() {
      for (const [event, listener] of listeners) thread!.off(event, listener);
    },
    on(event, listener) {
      listeners.set(event, listener);
      thread!.on(event, listener);
    },
    off: (event, listener) => thread!.off(event, listener),
    send(message) {
      if (message.type !== "stop") thread!.send(message);
      else listeners.get("message")!({ type: "stopped", __vitest_worker_response__: true });
    },
    deserialize: (message) => message,
  };
}
