import {
  inspectCount,
  readCount,
  type SourceFile,
  TargetError,
  writeCount,
  writeSwitches,
} from "../../../hcl/index.js";

const OPERATIONS = { inspectCount, readCount, writeCount, writeSwitches };

export type Operation = keyof typeof OPERATIONS;
export type ResultOf<Name extends Operation> = ReturnType<(typeof OPERATIONS)[Name]>;

/** A call of one of hcl's functions as plain data, which alone can cross between threads. */
export interface Job {
  readonly operation: Operation;
  readonly file: { readonly path: string; readonly bytes: Uint8Array };
  /** Those after the file. */
  readonly args: readonly unknown[];
}

/** `refusal` is the message of a TargetError. */
export type Answer = { readonly result: unknown } | { readonly refusal: string };

export function runJob({ operation, file, args }: Job): Answer {
  const run = OPERATIONS[operation] as (file: SourceFile, ...args: readonly unknown[]) => unknown;
  try {
    return { result: run({ path: file.path, bytes: Buffer.from(file.bytes) }, ...args) };
  } catch (error) {
    if (error instanceof TargetError) return { refusal: error.message };
    throw error;
  }
}
