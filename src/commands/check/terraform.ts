// The traps around each count that the repository's other files show.
import { posix } from "node:path";
import { GitLabProject } from "../../../gitlab/index.js";
import {
  describeNote,
  inspectCount,
  inspectCountIn,
  isTerraformFile,
  type Checkout,
  type Note,
  type SourceFile,
} from "../../../hcl/index.js";
import { messageOf } from "../../../informers/index.js";
import { groupBy } from "../../../planner/index.js";
import type { RepositoryState } from "../../repository/read/state.js";
import type { GitLabSettings } from "../../settings/settings.js";
import type { Findings } from "./finding.js";

/** Each file is one request. In a larger repository, those nearest to the counts are read. */
const MAX_FILES = 300;
const PARALLEL_READS = 6;
/** One file names the next, as when a Terragrunt unit includes a file that reads YAML. */
const MAX_ROUNDS = 6;

export async function examineTerraform(
  settings: GitLabSettings,
  { pools, headSha }: RepositoryState,
  findings: Findings,
): Promise<void> {
  const gitlab = new GitLabProject(settings);
  try {
    const checkout = new RemoteCheckout(
      await gitlab.files.listFiles(headSha),
      pools.map(({ file }) => file),
    );
    let notes: Note[] = [];
    for (let round = 0; round < MAX_ROUNDS && (round === 0 || checkout.wanted.size > 0); round++) {
      await checkout.fetchWanted(async (path) => ({
        path,
        bytes: (await gitlab.files.readFile(path, headSha)).bytes,
      }));
      notes = pools.flatMap(({ spec }) => inspectCountIn(checkout, spec.file, spec.target, spec));
    }
    for (const note of notes) {
      findings.add(note.severity === "blocker" ? "FAIL" : "warn", "terraform", describeNote(note));
    }
  } catch (error) {
    findings.add("warn", "terraform", `only the count's own file was looked at. ${messageOf(error)}`);
    for (const text of pools.flatMap(({ file, spec }) => inspectCount(file, spec.target, spec).warnings))
      findings.add("warn", "terraform", text);
  } finally {
    await gitlab.close();
  }
}

/** The analysis cannot wait for a file, so those that it asked for in vain are fetched for its next round. */
class RemoteCheckout implements Checkout {
  readonly top = "/repository";
  readonly paths: readonly string[];
  readonly wanted: Set<string>;
  private readonly tree: ReadonlySet<string>;
  private readonly directories: ReadonlyMap<string, readonly string[]>;
  private readonly files: Map<string, SourceFile>;

  constructor(tree: readonly string[], known: readonly SourceFile[]) {
    this.files = new Map(known.map((file) => [file.path, file]));
    this.tree = new Set([...tree, ...this.files.keys()]);
    this.directories = groupBy([...this.tree], (path) => posix.dirname(path));
    const distance = (path: string): number =>
      Math.min(
        ...known.map((file) => posix.relative(posix.dirname(`/${file.path}`), `/${path}`).split("/").length),
      );
    const candidates = [...this.tree].filter(
      (path) => isTerraformFile(path) && !/(^|\/)\./.test(posix.dirname(`/${path}`)),
    );
    this.paths = candidates.sort((a, b) => distance(a) - distance(b)).slice(0, MAX_FILES);
    this.wanted = new Set(this.paths.filter((path) => !this.files.has(path)));
  }

  readonly list = (directory: string): readonly string[] => this.directories.get(directory) ?? [];

  readonly listBelow = (directory: string): readonly string[] =>
    [...this.tree].filter((path) => directory === "." || path.startsWith(`${directory}/`));

  readonly read = (path: string): SourceFile | undefined => {
    if (this.tree.has(path) && !this.files.has(path) && this.files.size + this.wanted.size < 2 * MAX_FILES)
      this.wanted.add(path);
    return this.files.get(path);
  };

  async fetchWanted(fetch: (path: string) => Promise<SourceFile>): Promise<void> {
    const queue = [...this.wanted];
    this.wanted.clear();
    while (queue.length > 0) {
      for (const file of await Promise.all(queue.splice(0, PARALLEL_READS).map(fetch)))
        this.files.set(file.path, file);
    }
  }
}
