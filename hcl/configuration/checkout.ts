import { posix } from "node:path";
import type { Document } from "../syntax/document.js";
import { parse } from "../syntax/parse.js";
import { decode, isEncrypted, type Source, type SourceFile } from "../syntax/source.js";
import { TargetError } from "../syntax/target-error.js";
import { gitignoreMatcher } from "./gitignore.js";

/** The files of a repository that Git holds. Paths are from its top, which is ".", and use "/". */
export interface Checkout {
  /** The absolute path of the top, which Terraform's and Terragrunt's path functions return. */
  readonly top: string;
  /** The files among which root modules and files of variables are looked for. */
  readonly paths: readonly string[];
  /** The paths of the files directly in a directory. */
  readonly list: (directory: string) => readonly string[];
  /** The same with its subdirectories, and files of every kind. */
  readonly listBelow: (directory: string) => readonly string[];
  /** Follows links, so the result may have another path. Undefined when there is no such file. */
  readonly read: (path: string) => SourceFile | undefined;
}

export interface ParsedFile {
  readonly source: Source;
  readonly document: Document;
}

export interface UnreadableFile {
  readonly path: string;
  /** Starts with the path, and the line if there is one. */
  readonly problem: string;
  /** As much as can be made out, to tell whether the file matters. */
  readonly text: string;
}

/** Parses each file once, and remembers those that it could not. */
export class Files {
  readonly unreadable = new Map<string, UnreadableFile>();
  readonly isIgnored = gitignoreMatcher((path) => this.text(path));
  /** The patterns of `.gitattributes` are those of `.gitignore`. */
  readonly isEncryptedInGit = gitignoreMatcher((path) =>
    [
      ...this.text(path.replace(/ignore$/, "attributes")).matchAll(
        /^([^\s#]+).*\s(!filter|-filter|filter=(?:git-)?crypt)/gm,
      ),
    ]
      .map(([, pattern = "", filter = ""]) => (filter.includes("=") ? pattern : `!${pattern}`))
      .join("\n"),
  );
  private readonly parsed = new Map<string, ParsedFile | undefined>();

  constructor(readonly checkout: Checkout) {}

  /** Undefined when the file is missing or unreadable. */
  parse(path: string): ParsedFile | undefined {
    if (!this.parsed.has(path)) this.parsed.set(path, this.load(path));
    return this.parsed.get(path);
  }

  /** Undefined when the file is missing or cannot be opened. */
  read(path: string): SourceFile | undefined {
    try {
      return this.checkout.read(path);
    } catch (error) {
      if (error instanceof TargetError) return undefined;
      throw error;
    }
  }

  /** For a file that is only searched, in whatever encoding. Empty when it is missing or encrypted. */
  text(path: string): string {
    const bytes = this.read(path)?.bytes;
    return bytes && !isEncrypted(bytes) ? bytes.toString().replaceAll("\0", "") : "";
  }

  absolute(path: string): string {
    return posix.resolve(this.checkout.top, path);
  }

  /** The path from the top, for one that is absolute or relative to `directory`. */
  resolve(directory: string, path: string): string {
    return posix.relative(this.checkout.top, posix.resolve(this.checkout.top, directory, path)) || ".";
  }

  private load(path: string): ParsedFile | undefined {
    try {
      const file = this.checkout.read(path);
      if (!file) return undefined;
      if (file.path !== path) return this.followLink(path, file.path);
      const source = decode(file);
      return { source, document: parse(source) };
    } catch (error) {
      if (!(error instanceof TargetError)) throw error;
      this.unreadable.set(path, { path, problem: error.message, text: this.text(path) });
      return undefined;
    }
  }

  private followLink(link: string, original: string): ParsedFile | undefined {
    const parsed = this.parse(original);
    const failure = this.unreadable.get(original);
    if (failure) this.unreadable.set(link, failure);
    return parsed;
  }
}

export function isWithin(directory: string, path: string): boolean {
  return directory === "." ? !path.startsWith("../") : path === directory || path.startsWith(`${directory}/`);
}
