import { COUNT, countIn, FILE } from "./terraform.js";
import { MAX_SIZE } from "./referee.js";

/** What a platform team does to its repository. */
export class People {
  private edits = 0;

  constructor(private readonly world) {}

  private get openRequest() {
    return this.world.gitlab.mergeRequests.find(({ state }) => state === "opened");
  }

  addNote() {
    const { gitlab, referee } = this.world;
    const line = `# café note ${++this.edits}\r\n`;
    referee.personNoted(line);
    gitlab.push({ files: { [FILE]: gitlab.file(FILE) + line }, message: "Add a note" });
  }

  raise() {
    this.setCount(Math.min(MAX_SIZE, countIn(this.world.gitlab.commits()[0]) + 1));
  }

  revert() {
    const [head, parent] = this.world.gitlab.commits();
    if (parent) this.setCount(countIn(parent), `Revert "${head.message.split("\n")[0]}"`);
  }

  pushToRequest() {
    const branch = this.openRequest?.sourceBranch;
    if (!branch) return;
    const commit = this.world.gitlab.push({
      branch,
      files: { [`fix-${++this.edits}.tf`]: "" },
      message: "Fix",
    });
    this.world.referee.personPushedToBranch(branch, commit);
  }

  closeRequest() {
    if (this.openRequest) this.world.gitlab.closeMergeRequest(this.openRequest.iid);
  }

  /** One that cannot be merged is left for the operator to rebuild, unless it is a person's by now. */
  mergeRequest() {
    const { gitlab, random } = this.world;
    const request = this.openRequest;
    if (!request) return;
    try {
      gitlab.merge(request.iid, random.pick(["merge", "squash", "fast-forward"]));
    } catch {
      if (gitlab.commits(request.sourceBranch)[0].message === "Fix") this.closeRequest();
    }
  }

  private setCount(count, message = "Resize") {
    const { gitlab, referee } = this.world;
    const before = countIn(gitlab.commits()[0]);
    if (count === before) return;
    if (count < before) referee.personLowered(count);
    gitlab.push({ files: { [FILE]: gitlab.file(FILE).replace(COUNT, String(count)) }, message });
  }
}
