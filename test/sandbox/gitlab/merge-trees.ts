import { isSame, type Tree } from "./repository.js";

/** Lines `start` up to `end` of the base become `text`. */
interface Hunk {
  start: number;
  end: number;
  text: string;
}

/** A three-way merge by lines. As in Git, different changes that overlap or touch are a conflict. */
export function mergeTrees(base: Tree, ours: Tree, theirs: Tree): Tree {
  const merged = new Map<string, Buffer>();
  for (const path of new Set([...ours.keys(), ...theirs.keys()])) {
    const bytes = mergeFile(path, base.get(path), ours.get(path), theirs.get(path));
    if (bytes) merged.set(path, bytes);
  }
  return merged;
}

function mergeFile(path: string, base?: Buffer, ours?: Buffer, theirs?: Buffer): Buffer | undefined {
  if (isSame(base, ours)) return theirs;
  if (isSame(base, theirs) || isSame(ours, theirs)) return ours;
  if (!base || !ours || !theirs) throw new Error(`Merge conflict in ${path}`);

  const lines = toLines(base);
  const hunks = [...diff(lines, toLines(ours)), ...diff(lines, toLines(theirs))].sort(
    (a, b) => a.start - b.start,
  );
  let text = "";
  let previous: Hunk | undefined;
  for (const hunk of hunks) {
    if (previous?.start === hunk.start && previous.end === hunk.end && previous.text === hunk.text) continue;
    if (previous && hunk.start <= previous.end) throw new Error(`Merge conflict in ${path}`);
    text += lines.slice(previous?.end, hunk.start).join("") + hunk.text;
    previous = hunk;
  }
  return Buffer.from(text + lines.slice(previous?.end).join(""), "latin1");
}

/** Latin-1 maps bytes to characters one to one, so any encoding survives. */
function toLines(bytes: Buffer): string[] {
  return bytes.toString("latin1").match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function diff(from: string[], to: string[]): Hunk[] {
  // common(i, j) is the length of the longest common subsequence of from[i..] and to[j..].
  const width = to.length + 1;
  const table = new Uint32Array((from.length + 1) * width);
  const common = (i: number, j: number) => table[i * width + j] ?? 0;
  for (let i = from.length - 1; i >= 0; i--) {
    for (let j = to.length - 1; j >= 0; j--) {
      table[i * width + j] =
        from[i] === to[j] ? common(i + 1, j + 1) + 1 : Math.max(common(i + 1, j), common(i, j + 1));
    }
  }

  const hunks: Hunk[] = [];
  let open: Hunk | undefined;
  for (let i = 0, j = 0; i < from.length || j < to.length;) {
    if (from[i] === to[j]) {
      [i, j, open] = [i + 1, j + 1, undefined];
      continue;
    }
    if (!open) hunks.push((open = { start: i, end: i, text: "" }));
    if (j === to.length || (i < from.length && common(i + 1, j) >= common(i, j + 1))) open.end = ++i;
    else open.text += to[j++];
  }
  return hunks;
}
