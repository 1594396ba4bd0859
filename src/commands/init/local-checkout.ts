// A directory on disk, as the pipeline would see it: without the files that Git ignores.
import { readdirSync, readFileSync, realpathSync, statSync, type Dirent } from "node:fs";
import { join, posix, relative, sep } from "node:path";
import {
  gitignoreMatcher,
  isTerraformFile,
  MAX_FILE_BYTES,
  TargetError,
  type Checkout,
  type SourceFile,
} from "../../../hcl/index.js";
import { messageOf } from "../../../informers/index.js";
import { findRepository, read, type GitRepository } from "./git.js";

export const MAX_TERRAFORM_FILES = 2000;
const MAX_LISTED_FILES = 50_000;
const MAX_DIRECTORIES = 20_000;
const MAX_TOTAL_BYTES = 20_000_000;

export class LocalCheckout implements Checkout {
  readonly top: string;
  /** The directory that was asked for, from the top. */
  readonly within: string;
  readonly repository: GitRepository | undefined;
  readonly paths: readonly string[];
  readonly isTooLarge: boolean;
  private readonly root: string;
  private readonly entries = new Map<string, readonly Dirent[]>();
  private readonly listings = new Map<string, readonly string[]>();
  private readonly contents = new Map<string, SourceFile | undefined>();
  private readonly ignores = gitignoreMatcher((path) => read(this.root, path).toString());
  private bytesRead = 0;

  constructor(directory: string) {
    const asked = requireDirectory(directory);
    this.repository = findRepository(asked);
    this.root = this.repository?.top ?? asked;
    this.top = this.root
      .split(sep)
      .join("/")
      .replace(/^[A-Za-z]:/, "");
    this.within = this.fromTop(asked);
    // The rest of the repository shows who calls a module, but a large one is no reason to refuse.
    const paths = this.walk(".") ?? (this.within === "." ? undefined : this.walk(this.within));
    this.isTooLarge = paths === undefined;
    this.paths = paths ?? [];
  }

  readonly list = (directory: string): readonly string[] => {
    const listing =
      this.listings.get(directory) ??
      this.entriesOf(directory)
        .filter((entry) => !entry.isDirectory())
        .map(({ name }) => posix.join(directory, name))
        .filter((path) => !this.isLeftOut(path));
    this.listings.set(directory, listing);
    return listing;
  };

  readonly listBelow = (directory: string): readonly string[] =>
    this.walk(directory, () => true, MAX_LISTED_FILES) ?? this.list(directory);

  readonly read = (path: string): SourceFile | undefined => {
    if (!this.contents.has(path)) this.contents.set(path, this.isLeftOut(path) ? undefined : this.load(path));
    return this.contents.get(path);
  };

  /** Files of variables on disk that Git does not hold, so that a pipeline does not see them. */
  leftOutVarFiles(): string[] {
    const directories = new Set(this.paths.map((path) => posix.dirname(path)));
    const onDisk = [...directories].flatMap((directory) =>
      this.entriesOf(directory).map(({ name }) => posix.join(directory, name)),
    );
    return onDisk.filter((path) => isTerraformFile(path) && this.isLeftOut(path));
  }

  /** With no `.git`, the directory is taken for an export, all of which was tracked. */
  private isLeftOut(path: string): boolean {
    return (
      this.repository !== undefined &&
      !this.repository.isTracked(path) &&
      this.ignores(path) &&
      !this.ignores(`${this.within}/`)
    );
  }

  /** Follows no link to a directory, so it cannot loop. Undefined when there is too much. */
  private walk(start: string, isWanted = isTerraformFile, most = MAX_TERRAFORM_FILES): string[] | undefined {
    const [directories, paths] = [[start], [] as string[]];
    for (const directory of directories) {
      for (const entry of this.entriesOf(directory)) {
        const path = posix.join(directory, entry.name);
        if (entry.isDirectory() && !/^(\.|node_modules$)/.test(entry.name)) directories.push(path);
        else if (!entry.isDirectory() && isWanted(path) && !this.isLeftOut(path)) paths.push(path);
      }
      if (paths.length > most || directories.length > MAX_DIRECTORIES) return undefined;
    }
    return paths.sort();
  }

  private entriesOf(directory: string): readonly Dirent[] {
    try {
      const entries =
        this.entries.get(directory) ?? readdirSync(join(this.root, directory), { withFileTypes: true });
      this.entries.set(directory, entries);
      return entries;
    } catch {
      return [];
    }
  }

  private load(path: string): SourceFile | undefined {
    const onDisk = join(this.root, path);
    try {
      const stats = statSync(onDisk, { throwIfNoEntry: false });
      if (!stats?.isFile()) return undefined;
      if (stats.size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES / 1e6} MB`);
      if (this.bytesRead > MAX_TOTAL_BYTES) throw new Error(`init reads ${MAX_TOTAL_BYTES / 1e6} MB at most`);
      this.bytesRead += stats.size;
      return { path: this.fromTop(realpathSync.native(onDisk)), bytes: readFileSync(onDisk) };
    } catch (error) {
      const reason = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      throw new TargetError(`${path}: the file cannot be read (${reason}), so what it holds is left out.`);
    }
  }

  private fromTop(absolute: string): string {
    return relative(this.root, absolute).split(sep).join("/") || ".";
  }
}

function requireDirectory(directory: string): string {
  let reason = "it is a file";
  try {
    if (statSync(directory).isDirectory()) return realpathSync.native(directory);
  } catch (error) {
    reason =
      (error as NodeJS.ErrnoException).code === "ENOENT" ? "there is no such directory" : messageOf(error);
  }
  throw new Error(`Cannot read ${directory}: ${reason}. Name the directory that holds your Terraform files.`);
}
