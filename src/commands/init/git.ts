// What `.git` tells, read from its files. Running Git could start programs that the repository's config names.
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const INDEX_HEADER_BYTES = 12;
const STAT_BYTES = 40;
const EXTENDED_FLAG = 0x4000;

export interface GitRepository {
  readonly top: string;
  readonly isTracked: (path: string) => boolean;
  /** From the remote `origin`. */
  readonly origin?: { readonly host: string; readonly project: string };
  readonly defaultBranch?: string;
}

export function findRepository(start: string): GitRepository | undefined {
  let top = start;
  while (!existsSync(join(top, ".git"))) {
    if (dirname(top) === top) return undefined;
    top = dirname(top);
  }
  // In a linked worktree or a submodule, `.git` is a file that names the directory.
  const own = resolve(top, /^gitdir: (.+)/.exec(read(top, ".git").toString())?.[1] ?? ".git");
  const shared = resolve(own, read(own, "commondir").toString().trim());
  const config = read(shared, "config").toString();
  const tracked = pathsInIndex(read(own, "index"), /objectformat\s*=\s*sha256/i.test(config) ? 32 : 20);
  const originHead = /^ref: refs\/remotes\/origin\/(.+)/.exec(
    read(shared, "refs/remotes/origin/HEAD").toString(),
  );
  const head = /^ref: refs\/heads\/(main|master)$/m.exec(read(own, "HEAD").toString());
  return {
    top,
    isTracked: (path) => tracked.has(path),
    origin: originIn(config),
    defaultBranch: (originHead ?? head)?.[1],
  };
}

/** Empty when it is not a file that can be read. */
export function read(directory: string, name: string): Buffer {
  try {
    const path = join(directory, name);
    return statSync(path).isFile() ? readFileSync(path) : Buffer.alloc(0);
  } catch {
    return Buffer.alloc(0);
  }
}

/** Leaves out the user and password, which may be a token. An SSH port is not that of the API. */
function originIn(config: string): GitRepository["origin"] {
  const url = /^\s*\[remote "origin"\][^[]*?^\s*url\s*=\s*(\S+)/m.exec(config)?.[1] ?? "";
  const [, scheme, host, port = "", project] =
    /^(?:(https?|ssh):\/\/)?(?:.*@)?([\w.-]+)(:\d+(?=\/))?[:/]([\w./-]+?)(?:\.git)?\/?$/.exec(url) ?? [];
  if (host === undefined || project === undefined || !/[:@]/.test(url) || host === "github.com")
    return undefined;
  return { host: scheme?.startsWith("http") ? `${scheme}://${host}${port}` : `https://${host}`, project };
}

/** Versions 2 and 3 pad each entry to eight bytes. Version 4 instead leaves out what a path shares with the last. */
function pathsInIndex(index: Buffer, hashBytes: number): Set<string> {
  const paths = new Set<string>();
  if (index.length < INDEX_HEADER_BYTES || index.toString("latin1", 0, 4) !== "DIRC") return paths;
  const isCompressed = index.readUInt32BE(4) === 4;
  let previous: Buffer = Buffer.alloc(0);
  for (let left = index.readUInt32BE(8), start = INDEX_HEADER_BYTES; left > 0; left--) {
    let at = start + STAT_BYTES + hashBytes;
    if (at + 2 >= index.length) break;
    at += index.readUInt16BE(at) & EXTENDED_FLAG ? 4 : 2;
    let dropped = isCompressed ? -1 : previous.length;
    for (let byte = isCompressed ? 0x80 : 0; byte & 0x80;) {
      byte = index[at++] ?? 0;
      dropped = (dropped + 1) * 128 + (byte & 0x7f);
    }
    const end = index.indexOf(0, at);
    if (end < 0) break;
    previous = Buffer.concat([previous.subarray(0, previous.length - dropped), index.subarray(at, end)]);
    paths.add(previous.toString());
    start = isCompressed ? end + 1 : start + Math.ceil((end + 1 - start) / 8) * 8;
  }
  return paths;
}
