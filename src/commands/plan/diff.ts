import { applyEdits, type Edit } from "../../repository/write/edits.js";

/** A unified diff without context. Only digits change, so the lines of both versions pair up. */
export function diffOf(edits: readonly Edit[]): string[] {
  return applyEdits(edits).flatMap(({ path, bytes }) => {
    const before = linesOf(edits.find(({ pool }) => pool.file.path === path)?.pool.file.bytes ?? bytes);
    const hunks = linesOf(bytes).flatMap((line, index) =>
      line === before[index]
        ? []
        : [`@@ -${index + 1} +${index + 1} @@`, `-${before[index] ?? ""}`, `+${line}`],
    );
    return [`--- a/${path}`, `+++ b/${path}`, ...hunks];
  });
}

function linesOf(bytes: Buffer): string[] {
  return new TextDecoder().decode(bytes).split(/\r?\n/);
}
