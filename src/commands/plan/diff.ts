import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { applyEdits, type Edit } from "../../repository/write/edits.js";

const OPTIONS = { context: 3, headerOptions: FILE_HEADERS_ONLY };

/** The lines of a patch for `git apply`. They keep the file's byte-order mark and carriage returns. */
export function diffOf(edits: readonly Edit[]): string[] {
  const originals = new Map(edits.map(({ pool: { file } }) => [file.path, file.bytes]));
  return applyEdits(edits).flatMap(({ path, bytes }) => {
    const [before, after] = [String(originals.get(path)), String(bytes)];
    const patch = createTwoFilesPatch(`a/${path}`, `b/${path}`, before, after, undefined, undefined, OPTIONS);
    return patch.split("\n").slice(0, -1);
  });
}
