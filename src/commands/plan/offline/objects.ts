// The Kubernetes objects of a JSON or YAML file, one by one, however they are wrapped.
import { open } from "node:fs/promises";
import { asFileError, decodeStream, FileError } from "../../../files/text.js";
import { InputError } from "./errors.js";
import { JsonReader } from "./json-reader.js";
import { CURE, type KubernetesObject, unwrapper } from "./lists.js";
import type { Piece, PieceReader } from "./pieces.js";
import { YamlCutter } from "./yaml-cutter.js";

const MAX_FILE_GIB = 16;
const SNIFFED_LENGTH = 512;

const MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/^(NAMESPACE\s+)?NAME\s/, `is kubectl's table output; ${CURE}`],
  [/^Name: {2}/, `is the output of kubectl describe; ${CURE}`],
  [/^[a-z.0-9]+\/[\w.-]+\r?\n/, `holds only names; ${CURE}`],
  [
    /^(No resources found|[Ee]rror(:| from server)|Warning:|The connection to|Unable to connect|[EW]\d{4} \d)/,
    "starts with a message from kubectl; mend its cause, and save standard output alone",
  ],
];

export function nameOfInput(path: string): string {
  return path === "-" ? "standard input" : path;
}

export async function forEachObject(path: string, use: (object: KubernetesObject) => void): Promise<void> {
  const unwrap = unwrapper(use);
  let isEmpty = true;
  try {
    for await (const piece of readPieces(decodeStream(readBytes(path)))) {
      unwrap(piece);
      isEmpty = false;
    }
    // Even with nothing to list, kubectl writes a list.
    if (isEmpty) throw new FileError("is empty; did the command that wrote it fail?");
  } catch (error) {
    throw new InputError(asFileError(error).about(nameOfInput(path)));
  }
}

async function* readBytes(path: string): AsyncGenerator<Buffer> {
  const refusePastLimit = (bytes: number): void => {
    if (bytes > MAX_FILE_GIB * 1024 ** 3) throw new FileError(`is larger than ${MAX_FILE_GIB} GiB`);
  };
  if (path === "-" && process.stdin.isTTY) throw new FileError("is a terminal; pipe kubectl's output in");
  const file = path === "-" ? undefined : await open(path);
  try {
    refusePastLimit((await file?.stat())?.size ?? 0);
    let total = 0;
    const stream = file?.createReadStream({ highWaterMark: 256 * 1024, autoClose: false }) ?? process.stdin;
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      refusePastLimit((total += chunk.length));
      yield chunk;
    }
  } finally {
    await file?.close();
  }
}

async function* readPieces(texts: AsyncIterable<string>): AsyncGenerator<Piece> {
  let head = "";
  let reader: PieceReader | undefined;
  for await (const text of texts) {
    if (reader) {
      yield* reader.push(text);
    } else if ((head += text).length >= SNIFFED_LENGTH) {
      reader = readerFor(head);
      yield* reader.push(head);
    }
  }
  if (!reader) yield* (reader = readerFor(head)).push(head);
  yield* reader.end();
}

function readerFor(head: string): PieceReader {
  const start = head.trimStart();
  const mistake = MISTAKES.find(([pattern]) => pattern.test(start));
  if (mistake) throw new FileError(mistake[1]);
  // YAML can start with a brace too, but then seldom with a quoted key.
  return /^(\[\s*)*(\{\s*("|\}|$)|\]|$)/.test(start) && start !== "" ? new JsonReader() : new YamlCutter();
}
