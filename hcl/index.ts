export type { Target } from "./editor/address.js";
export { describeTarget, readCount, writeCount } from "./editor/count.js";
export { MAX_FILE_BYTES, type SourceFile } from "./syntax/source.js";
export { TargetError } from "./syntax/target-error.js";
