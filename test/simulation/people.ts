import { COUNT, countIn, FILE, OTHER_STACK } from "./terraform.js";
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
    if (this.openRequest && !this.world.pipelines.lock)
      this.world.gitlab.closeMergeRequest(this.openRequest.iid);
  }

  changeOtherStack() {
    const { gitlab, workflow } = this.world;
    if (workflow.hasOtherStacks)
      gitlab.push({ files: { "dns/main.tf": `# ${++this.edits}` }, message: OTHER_STACK });
  }

  /** They apply only a request that has the target branch's count under it, while nothing else is under way. */
  applyRequest() {
    const { gitlab, pipelines, workflow } = this.world;
    const request = this.openRequest;
    if (!request || !workflow.appliesRequests || !pipelines.isIdle || this.world.lateWrites > 0) return;
    const [head] = gitlab.commits();
    const isSettled = Date.now() - head.committedAt > 2000 && !pipelines.lock;
    if (isSettled && countIn(this.world.baseOf(request.sha)) === countIn(head))
      pipelines.applyRequest(request);
  }

  /** One that cannot be merged is left for the operator to rebuild, unless it is a person's by now. */
  mergeRequest() {
    const { gitlab, random } = this.world;
    const request = this.openRequest;
    if (!request) return;
    try {
      gitlab.merge(request.iid, random.pick(["merge", "squash", "fast-forward"]));
      if (request.mergeCommitSha && random.chance(0.2)) request.mergedAt = undefined;
    } catch {
      if (
        gitlab
          .commits(request.sourceBranch)
          .slice(0, 2)
          .some(({ message }) => message === "Fix")
      )
        this.closeRequest();
    }
  }

  private setCount(count, message = "Resize") {
    const { gitlab, referee } = this.world;
    const before = countIn(gitlab.commits()[0]);
    if (count === before || this.world.pipelines.lock) return;
    if (count < before) referee.personLowered(count);
    gitlab.push({ files: { [FILE]: gitlab.file(FILE).replace(COUNT, String(count)) }, message });
  }
}
