import { isUnknownCommit, type Files } from "../../../gitlab/index.js";
import { TargetError, type SourceFile } from "../../../hcl/index.js";
import type { Size } from "../../../planner/index.js";
import type { PoolSettings } from "../../settings/settings.js";
import { readCount } from "../editor/index.js";

const MOST_REMEMBERED = 10_000;

export type CountLocation = Pick<PoolSettings, "file" | "target">;

/** The counts at any commit. They cannot change, so each is read once. */
export class PastCounts {
  private readonly counts = new Map<string, Size | undefined>();
  /** Pools that share a file share its reading. */
  private readonly files = new Map<string, SourceFile | undefined>();

  constructor(private readonly repository: Files) {}

  /** Undefined where the file did not hold a readable count. */
  async at(sha: string, location: CountLocation): Promise<Size | undefined> {
    const key = keyOf(sha, location);
    if (this.counts.has(key)) return this.counts.get(key);
    const count = await countIn(await this.readFile(location.file, sha), location);
    this.remember(sha, location, count);
    return count;
  }

  /** The same for a commit of a merge request, which GitLab may have pruned. */
  atPrunable(sha: string, location: CountLocation): Promise<Size | undefined> {
    return this.at(sha, location).catch((error: unknown) => {
      if (isUnknownCommit(error)) return undefined;
      throw error;
    });
  }

  remember(sha: string, location: CountLocation, count: Size | undefined): void {
    if (this.counts.size >= MOST_REMEMBERED) this.counts.clear();
    this.counts.set(keyOf(sha, location), count);
  }

  dropFiles(): void {
    this.files.clear();
  }

  private async readFile(path: string, sha: string): Promise<SourceFile | undefined> {
    const key = `${sha} ${path}`;
    if (this.files.has(key)) return this.files.get(key);
    const version = await this.repository.findFile(path, sha);
    const file = version && { path, bytes: version.bytes };
    this.files.set(key, file);
    return file;
  }
}

function keyOf(sha: string, { file, target }: CountLocation): string {
  return JSON.stringify([sha, file, target]);
}

export async function countIn(
  file: SourceFile | undefined,
  { target }: CountLocation,
): Promise<Size | undefined> {
  try {
    const read = file && (await readCount(file, target));
    return read && { count: read.value, switches: read.switches };
  } catch (error) {
    if (error instanceof TargetError) return undefined;
    throw error;
  }
}
