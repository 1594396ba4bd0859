import { lineAt, type Place } from "../syntax/source.js";

/** Marks the notes that a pool's settings can answer. `unseen` holds only with every file in view, and `advice` is for `init` alone. */
type Topic = "cap" | "offset" | "possible-offset" | "zones" | "unseen" | "advice";

export interface Note {
  readonly file: string;
  readonly line: number;
  /** What is so, and what to do about it. */
  readonly message: string;
  /** With a blocker, changing the number does not add a worker, or does harm. */
  readonly severity: "blocker" | "warning";
  readonly topic?: Topic;
  /** For a cap, the highest count that it allows. */
  readonly maxSize?: number;
  /** A change that cures it, for `git apply` at the top of the checkout. */
  readonly diff?: string;
}

export function blocker(place: Place, message: string, topic?: Topic): Note {
  return { ...positionOf(place), message, severity: "blocker", topic };
}

export function warning(place: Place, message: string, topic?: Topic): Note {
  return { ...positionOf(place), message, severity: "warning", topic };
}

/** For a message of the editor's, which starts with `file:` or `file:line:`. */
export function noteFromMessage(text: string): Note {
  const [, file = ".", line = "1", message = text] = /^(.+?)(?::(\d+))?: ([^]*)$/.exec(text) ?? [];
  return { file, line: Number(line), message, severity: "warning" };
}

export function positionOf({ source, start }: Place): { file: string; line: number } {
  return { file: source.path, line: lineAt(source, start) };
}

export function describePlace(place: Place): string {
  const { file, line } = positionOf(place);
  return `${file}:${line}`;
}

export function describeNote({ file, line, message }: Note): string {
  return `${file}:${line}: ${message}`;
}

export function withoutRepeats(notes: readonly Note[]): Note[] {
  return [...new Map(notes.map((note) => [`${note.file}:${note.line} ${note.message}`, note])).values()];
}
