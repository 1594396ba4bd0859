// A large cluster's dump is one list, longer than a string can be. So a list is cut between its items into
// pieces of a megabyte or less, each of which is a shorter list.
import { FileError } from "../../../files/text.js";

export interface Piece {
  readonly value: unknown;
  /** More items of the same list follow. */
  readonly isPartial: boolean;
}

export interface PieceReader {
  /** Takes more text and gives the pieces that it completes. */
  push(text: string): Iterable<Piece>;
  end(): Iterable<Piece>;
}

export const PIECE_LENGTH = 1024 * 1024;

/** The API server stores no object over 1.5 MiB; the rest is room for indentation. */
const MAX_OBJECT_MIB = 8;

export function checkPieceLength(length: number): void {
  if (length <= PIECE_LENGTH + MAX_OBJECT_MIB * 1024 * 1024) return;
  throw new FileError(`has an object of more than ${MAX_OBJECT_MIB} MiB, which no cluster can hold`);
}

export const CUT_SHORT = "ends in the middle of a document, so it was cut short; write it again";
