import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { writeCount, writeSwitches } from "../../../hcl/index.js";
import { groupBy } from "../../../planner/index.js";
import type { Edit } from "../../repository/write/edits.js";

const OPTIONS = { context: 3, headerOptions: FILE_HEADERS_ONLY };

/** The lines of a patch for `git apply`. They keep the file's byte-order mark and carriage returns. */
export function diffOf(edits: readonly Edit[]): string[] {
  return [...groupBy(edits, ({ pool }) => pool.file.path)].flatMap(([path, ofFile]) => {
    const original = ofFile[0]?.pool.file.bytes ?? Buffer.alloc(0);
    const edited = ofFile.reduce(
      (bytes, { pool: { spec }, to, entriesOn }) =>
        entriesOn
          ? writeSwitches({ path, bytes }, spec.target, entriesOn)
          : writeCount({ path, bytes }, spec.target, to),
      original,
    );
    const [before, after] = [String(original), String(edited)];
    const patch = createTwoFilesPatch(`a/${path}`, `b/${path}`, before, after, undefined, undefined, OPTIONS);
    return patch.split("\n").slice(0, -1);
  });
}
